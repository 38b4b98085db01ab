#include "node/host/shm/meeting.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <string_view>
#include <utility>

#include "node/host/descriptor.hpp"
#include "node/host/own_user.hpp"

namespace mosaic::detail {
namespace {

using UnixSocket = asio::local::stream_protocol;

/// Its number changes with the layout of the rings. The rest of an offer is random.
constexpr std::string_view offer_prefix = "mosaic/rings/1\r\n";
/// A file that could shrink would let one end make the other fault.
constexpr int ring_seals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;
/// Anybody may connect to an abstract socket.
constexpr int offer_backlog = 16;

/// One byte, with room for one descriptor beside it.
struct Parcel {
    Parcel() noexcept {
        message.msg_iov = &content;
        message.msg_iovlen = 1;
        message.msg_control = control.data();
        message.msg_controllen = control.size();
    }
    Parcel(const Parcel&) = delete;
    Parcel& operator=(const Parcel&) = delete;
    ~Parcel() = default;

    char byte = 0;
    iovec content{&byte, 1};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
    msghdr message{};
};

bool send_descriptor(int socket, int descriptor) noexcept {
    Parcel parcel;
    cmsghdr* const header = CMSG_FIRSTHDR(&parcel.message);
    header->cmsg_level = SOL_SOCKET;
    header->cmsg_type = SCM_RIGHTS;
    header->cmsg_len = CMSG_LEN(sizeof descriptor);
    std::memcpy(CMSG_DATA(header), &descriptor, sizeof descriptor);
    return ::sendmsg(socket, &parcel.message, MSG_NOSIGNAL) == 1;
}

int receive_descriptor(int socket) noexcept {
    Parcel parcel;
    if (::recvmsg(socket, &parcel.message, MSG_CMSG_CLOEXEC) != 1) return -1;
    const cmsghdr* const header = CMSG_FIRSTHDR(&parcel.message);
    int descriptor = -1;
    if (header != nullptr && header->cmsg_level == SOL_SOCKET && header->cmsg_type == SCM_RIGHTS) {
        std::memcpy(&descriptor, CMSG_DATA(header), sizeof descriptor);
    }
    return descriptor;
}

int new_unix_socket() noexcept { return ::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0); }

UnixSocket::endpoint address_in(std::span<const std::byte, Offer::size> text) {
    return {'\0' + fmt::format("mosaic-link/{:02x}", fmt::join(text.subspan(offer_prefix.size()), ""))};
}

/// Takes the socket if it succeeds.
std::optional<Meeting> meet(int file, Descriptor& socket, const asio::any_io_executor& executor) {
    struct stat status{};
    if (::fcntl(file, F_GET_SEALS) < 0 || (::fcntl(file, F_GET_SEALS) & ring_seals) != ring_seals ||
        ::fstat(file, &status) != 0 || std::cmp_not_equal(status.st_size, sizeof(RingPair))) {
        return std::nullopt;
    }
    void* const memory = ::mmap(nullptr, sizeof(RingPair), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) return std::nullopt;
    // A process that a method starts has no business with the link.
    ::madvise(memory, sizeof(RingPair), MADV_DONTFORK);
    Meeting meeting{std::unique_ptr<RingPair, Meeting::Unmap>(static_cast<RingPair*>(memory)),
                    UnixSocket::socket(executor)};
    std::error_code error;
    if (meeting.doorbell.assign(UnixSocket(), socket.number(), error)) return std::nullopt;
    socket.release();
    return meeting;
}

}  // namespace

void Meeting::Unmap::operator()(RingPair* rings) const noexcept { ::munmap(rings, sizeof(RingPair)); }

std::optional<Offer> Offer::make(const asio::any_io_executor& executor) {
    Offer offer(executor);
    std::memcpy(offer.text_.data(), offer_prefix.data(), offer_prefix.size());
    if (::getentropy(offer.text_.data() + offer_prefix.size(), size - offer_prefix.size()) != 0) return std::nullopt;
    Descriptor socket(new_unix_socket());
    std::error_code error;
    if (offer.listener_.assign(UnixSocket(), socket.number(), error)) return std::nullopt;
    socket.release();
    if (offer.listener_.bind(address_in(offer.text_), error) || offer.listener_.listen(offer_backlog, error)) {
        return std::nullopt;
    }
    return offer;
}

std::optional<Meeting> Offer::collect() {
    // The acceptor connected before it answered, so it is among the first that wait.
    for (int tries = 0; tries <= offer_backlog; ++tries) {
        Descriptor socket(::accept4(listener_.native_handle(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
        if (!is_own_user(socket.number())) continue;
        const Descriptor file(receive_descriptor(socket.number()));
        if (std::optional<Meeting> meeting = meet(file.number(), socket, listener_.get_executor())) return meeting;
    }
    return std::nullopt;
}

bool Offer::may_begin_with(std::span<const std::byte> bytes) noexcept {
    return std::memcmp(bytes.data(), offer_prefix.data(), std::min(bytes.size(), offer_prefix.size())) == 0;
}

std::optional<Meeting> Offer::take_up(std::span<const std::byte, size> text, const asio::any_io_executor& executor) {
    // The limit holds for a memfd too, and passing it raises a signal that kills.
    if (rlimit files{}; ::getrlimit(RLIMIT_FSIZE, &files) != 0 || files.rlim_cur < sizeof(RingPair))
        return std::nullopt;
    Descriptor socket(new_unix_socket());
    const UnixSocket::endpoint address = address_in(text);
    if (::connect(socket.number(), address.data(), static_cast<socklen_t>(address.size())) != 0 ||
        !is_own_user(socket.number())) {
        return std::nullopt;
    }
    const Descriptor file(::memfd_create("mosaic-link", MFD_CLOEXEC | MFD_ALLOW_SEALING));
    if (::ftruncate(file.number(), sizeof(RingPair)) != 0 || ::fcntl(file.number(), F_ADD_SEALS, ring_seals) != 0) {
        return std::nullopt;
    }
    std::optional<Meeting> meeting = meet(file.number(), socket, executor);
    if (!meeting || !send_descriptor(meeting->doorbell.native_handle(), file.number())) return std::nullopt;
    return meeting;
}

}  // namespace mosaic::detail
