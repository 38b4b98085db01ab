// Floor: N round trips of 64 bytes between two processes over loopback TCP with TCP_NODELAY.
// floor_tcp tcp_epoll|tcp_epoll_spin|tcp_recv_spin N
// floor_tcp tcp_bulk N sends N blocks of 64 KiB one way instead, with blocking calls.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>

#include <cerrno>
#include <vector>

#include "trial.hpp"

using namespace bench;

namespace {

struct Packet {
    Count value;
    char padding[56];
};

struct Link {
    int fd;
    int poller = workload == "tcp_recv_spin" ? -1 : epoll_create1(0);
    int timeout = workload == "tcp_epoll" || workload == "tcp_bulk" ? -1 : 0;

    explicit Link(int socket) : fd(socket) {
        int on = 1;
        epoll_event event{EPOLLIN, {}};
        if (setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0) fail("TCP_NODELAY");
        // As mosaic does within a host. BBR would pace the packets.
        setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, "reno", sizeof "reno");
        if (poller >= 0 && epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event) != 0) fail("epoll_ctl");
    }
    void put(Count value) {
        Packet packet{value, {}};
        if (send(fd, &packet, sizeof packet, 0) != sizeof packet) fail("send");
    }
    Count get() {
        Packet packet;
        for (size_t have = 0; have < sizeof packet;) {
            epoll_event event;
            if (poller >= 0 && epoll_wait(poller, &event, 1, timeout) < 1) continue;
            const ssize_t got = recv(fd, reinterpret_cast<char*>(&packet) + have, sizeof packet - have, MSG_DONTWAIT);
            if (got > 0) {
                have += got;
            } else if (got == 0 || errno != EAGAIN) {
                fail("recv");
            }
        }
        return packet.value;
    }
};

void echo(Link& link) {
    for (Count i = 0; i <= n; ++i) link.put(link.get() + 1);
}

void receive_blocks(Link& link) {
    link.put(link.get() + 1);
    std::vector<char> block(bulk_bytes);
    Count blocks = 0;
    while (blocks < n && recv(link.fd, block.data(), block.size(), MSG_WAITALL) == bulk_bytes) ++blocks;
    link.put(blocks);
}

Count send_blocks(Link& link) {
    const std::vector<char> block(bulk_bytes, 'x');
    for (Count i = 0; i < n; ++i) {
        if (send(link.fd, block.data(), block.size(), 0) != bulk_bytes) fail("send");
    }
    return link.get();
}

}  // namespace

int main(int argc, char** argv) {
    read_arguments(argc, argv);
    if (workload != "tcp_epoll" && workload != "tcp_epoll_spin" && workload != "tcp_recv_spin" &&
        workload != "tcp_bulk") {
        fail("unknown workload");
    }
    sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
    auto* raw = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof address;
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, raw, size) != 0 || listen(listener, 1) != 0 || getsockname(listener, raw, &size) != 0) {
        fail("listen");
    }
    if (fork() == 0) {
        alarm(time_limit_seconds);
        Link link{accept(listener, nullptr, nullptr)};
        if (workload == "tcp_bulk") {
            receive_blocks(link);
        } else {
            echo(link);
        }
        _exit(0);
    }
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    if (connect(fd, raw, size) != 0) fail("connect");
    Link link{fd};
    link.put(-1);
    Count value = link.get();  // untimed handshake
    const double start = seconds_now();
    if (workload == "tcp_bulk") finish(start, send_blocks(link), n);
    for (Count i = 0; i < n; ++i) {
        link.put(value);
        value = link.get();
    }
    finish(start, value, n);
}
