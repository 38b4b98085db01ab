// What a node makes of its host: cores, time and sockets.
#include <gtest/gtest.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <asio/io_context.hpp>
#include <filesystem>
#include <fstream>
#include <optional>

#include "node/host/cpu_quota.hpp"
#include "node/host/loop_pacing.hpp"
#include "node/host/sockets.hpp"
#include "node/host/tcp_dial.hpp"

namespace mosaic::detail {
namespace {

using namespace std::chrono_literals;

TEST(LoopPacing, RunsOfLongMethodsShrinkAndGrowBack) {
    std::size_t length = 256;
    for (int run = 0; run < 10; ++run) length = next_run_length(length, length, length * 10us, 256);
    EXPECT_EQ(length, 8U);
    for (int run = 0; run < 10; ++run) length = next_run_length(length, length, length * 10ms, 256);
    EXPECT_EQ(length, 1U);
    for (int run = 0; run < 10; ++run) length = next_run_length(length, length, length * 10ns, 256);
    EXPECT_EQ(length, 256U);
}

TEST(LoopPacing, AStopDuringADeliveryDoesNotPutOffTheNext) {
    EXPECT_EQ(pause_after_delivery(100us), 100us);
    EXPECT_EQ(pause_after_delivery(5s), longest_delivery);
}

TEST(LoopPacing, ARankThatIsBoundToOneCoreCountsThoseOfTheHost) {
    cpu_set_t before;
    ASSERT_EQ(sched_getaffinity(0, sizeof before, &before), 0);
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(static_cast<unsigned>(sched_getcpu()), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
    Settings settings;
    EXPECT_EQ(usable_cores(settings), 1U);
    settings.engine_size = Reading{"OMPI_COMM_WORLD_SIZE", 2};
    EXPECT_EQ(usable_cores(settings), static_cast<std::size_t>(sysconf(_SC_NPROCESSORS_CONF)));
    sched_setaffinity(0, sizeof before, &before);
}

class CpuQuota : public ::testing::Test {
protected:
    ~CpuQuota() override { std::filesystem::remove_all(root); }

    void write(const std::string& name, const char* text) const {
        std::filesystem::create_directories((root / name).parent_path());
        std::ofstream(root / name) << text;
    }

    std::filesystem::path root = std::filesystem::path(::testing::TempDir()) / ("quota-" + std::to_string(getpid()));
};

TEST_F(CpuQuota, IsTheLeastOfAGroupAndItsParents) {
    write("proc/self/cgroup", "0::/pod/node\n");
    write("sys/fs/cgroup/pod/node/cpu.max", "max 100000\n");
    EXPECT_EQ(cores_in_quota(root), std::nullopt);
    write("sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
    EXPECT_EQ(cores_in_quota(root), 2U);
    write("sys/fs/cgroup/pod/node/cpu.max", "50000 100000\n");
    EXPECT_EQ(cores_in_quota(root), 0U);
}

TEST_F(CpuQuota, InVersion1) {
    write("proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/of/the/host\n");
    write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    EXPECT_EQ(cores_in_quota(root), std::nullopt);
    write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "300000\n");
    EXPECT_EQ(cores_in_quota(root), 3U);
}

TEST(Dialling, ASocketThatReachedItselfIsNoticedAndFreesItsPort) {
    Descriptor socket(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
    sockaddr_in address{.sin_family = AF_INET, .sin_port = 0, .sin_addr = {htonl(INADDR_LOOPBACK)}, .sin_zero = {}};
    ASSERT_EQ(bind(socket.number(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
    const std::uint16_t port = port_of(socket);
    address.sin_port = htons(port);
    ASSERT_EQ(connect(socket.number(), reinterpret_cast<sockaddr*>(&address), sizeof address), 0);
    EXPECT_TRUE(drop_if_connected_to_itself(socket.number()));
    socket = Descriptor();

    const Descriptor listener = listen_at({"127.0.0.1", port});
    EXPECT_FALSE(drop_if_connected_to_itself(connect_to({"127.0.0.1", port}, from_now(30s)).number()));
}

class Dial : public ::testing::Test {
protected:
    void run(std::uint16_t port) {
        std::make_shared<TcpDial>(io.get_executor(), "127.0.0.1", port, [&](TcpDial::Outcome result) {
            outcome.emplace(std::move(result));
        })->start();
        io.restart();
        io.run_for(30s);
    }

    asio::io_context io{1};
    std::optional<TcpDial::Outcome> outcome;
    Descriptor listener = listen_at({"127.0.0.1", 0});
};

TEST_F(Dial, GivesASocketThatNoChildInherits) {
    run(port_of(listener));
    EXPECT_EQ(fcntl(std::get<asio::ip::tcp::socket>(outcome.value()).native_handle(), F_GETFD), FD_CLOEXEC);
}

TEST_F(Dial, OnlyARefusalShowsThatThePeerIsGone) {
    const std::uint16_t port = port_of(listener);
    listener = Descriptor();
    run(port);
    EXPECT_TRUE(std::get<TcpDial::Failure>(outcome.value()).is_certain);

    rlimit before{};
    ASSERT_EQ(getrlimit(RLIMIT_NOFILE, &before), 0);
    const rlimit none{0, before.rlim_max};
    ASSERT_EQ(setrlimit(RLIMIT_NOFILE, &none), 0);
    run(port);
    setrlimit(RLIMIT_NOFILE, &before);
    const auto& failure = std::get<TcpDial::Failure>(outcome.value());
    EXPECT_FALSE(failure.is_certain);
    EXPECT_TRUE(failure.reason.ends_with("Too many open files")) << failure.reason;
}

}  // namespace
}  // namespace mosaic::detail
