#include "node/settings/settings.hpp"

#include <gmock/gmock.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <initializer_list>
#include <memory>
#include <utility>

#include "node/settings/options.hpp"
#include "node/settings/values.hpp"

namespace mosaic::detail {
namespace {

using Variables = std::initializer_list<std::pair<const char*, const char*>>;

Settings settings_from(Variables variables) {
    for (const Option& option : all_options()) ::unsetenv(option.variable);
    for (const auto& [name, value] : variables) ::setenv(name, value, 1);
    const auto forget = [&](const Variables* given) {
        for (const auto& [name, value] : *given) ::unsetenv(name);
    };
    const std::unique_ptr<const Variables, decltype(forget)> until_read(&variables, forget);
    return read_settings_from_environment();
}

std::string refusal_of(Variables variables) {
    try {
        settings_from(variables);
    } catch (const UsageError& error) {
        return error.what();
    }
    return "accepted";
}

TEST(Settings, DefaultToALoneNodeOnLoopback) {
    const Settings settings = settings_from({{"MOSAIC_HEAP_LIMIT", ""}});
    EXPECT_EQ(settings.nodes, 1);
    EXPECT_EQ(settings.listen_host, std::nullopt);
    EXPECT_EQ(settings.metrics_host, "127.0.0.1");
    EXPECT_FALSE(settings.metrics_port || settings.heap_limit || settings.stats_file || settings.check_leaks);
}

TEST(Settings, TakeTheNodesPlace) {
    const Settings settings = settings_from({{"MOSAIC_NODE", "2"},
                                             {"MOSAIC_NODES", "3"},
                                             {"MOSAIC_COORDINATOR", "[::1]:7000"},
                                             {"MOSAIC_SECRET_FILE", "a secret"},
                                             {"MOSAIC_LISTEN_HOST", "::1"},
                                             {"MOSAIC_LISTENER_FD", "5"},
                                             {"MOSAIC_LAUNCHER_FD", "6"}});
    EXPECT_EQ(settings.node, 2);
    EXPECT_EQ(settings.nodes, 3);
    EXPECT_EQ(settings.coordinator.host, "::1");
    EXPECT_EQ(settings.coordinator.port, 7000);
    EXPECT_EQ(settings.secret_file, "a secret");
    EXPECT_EQ(settings.listen_host, "::1");
    EXPECT_EQ(settings.listener_descriptor, 5);
    EXPECT_EQ(settings.launcher_descriptor, 6);
}

TEST(Settings, TakeTheUsersOptions) {
    const Settings settings = settings_from({{"MOSAIC_TRANSPORT", "tcp"},
                                             {"MOSAIC_METRICS_PORT", "65535"},
                                             {"MOSAIC_METRICS_HOST", "localhost"},
                                             {"MOSAIC_STATS", "out.prom"},
                                             {"MOSAIC_CHECK_LEAKS", "1"},
                                             {"MOSAIC_EXPORT_WEIGHT", "4294967295"},
                                             {"MOSAIC_HEAP_LIMIT", "1M"},
                                             {"MOSAIC_PRINT_LAYOUT", "yes"}});
    EXPECT_EQ(settings.metrics_port, 65535);
    EXPECT_EQ(settings.metrics_host, "localhost");
    EXPECT_EQ(settings.stats_file, "out.prom");
    EXPECT_TRUE(settings.check_leaks);
    EXPECT_EQ(settings.export_weight, 4294967295U);
    EXPECT_EQ(settings.heap_limit, 1048576U);
    EXPECT_TRUE(settings.print_layout);
}

TEST(Settings, RefuseABadValueByName) {
    const Variables bad = {
        {"MOSAIC_NODES", "0"},
        {"MOSAIC_NODES", "4097"},
        {"MOSAIC_NODES", "2x"},
        {"MOSAIC_NODE", "-1"},
        {"MOSAIC_NODE", "1"},
        {"MOSAIC_TRANSPORT", "udp"},
        {"MOSAIC_METRICS_PORT", "0"},
        {"MOSAIC_METRICS_PORT", "65536"},
        {"MOSAIC_METRICS_HOST", "a,b"},
        {"MOSAIC_CHECK_LEAKS", "maybe"},
        {"MOSAIC_EXPORT_WEIGHT", "1"},
        {"MOSAIC_HEAP_LIMIT", "1048575"},
        {"MOSAIC_LISTEN_HOST", "a:7000"},
        {"MOSAIC_EXPORT_WEIGHT", "4294967296"},
        {"MOSAIC_NODE_TIMEOUT", "99ms"},
        {"MOSAIC_NODE_TIMEOUT", "25h"},
        {"MOSAIC_ON_NODE_LOSS", "retry"},
        {"MOSAIC_TLS", "off"},
        {"MOSAIC_JOIN_TIMEOUT", "60"},
        {"MOSAIC_ADVERTISE_HOST", "0.0.0.0"},
        {"MOSAIC_ADVERTISE_HOST", "a:7000"},
        {"MOSAIC_ADVERTISE_PORT", "0"},
        {"OMPI_COMM_WORLD_SIZE", "0"},
        {"PMI_SIZE", "4097"},
        {"SLURM_STEP_NUM_TASKS", "2(x3)"},
        {"JOB_COMPLETION_INDEX", "-1"},
    };
    for (const auto& [name, value] : bad) {
        EXPECT_THAT(refusal_of({{name, value}}), testing::StartsWith(std::string(name) + "='" + value + "': "));
    }
}

TEST(Settings, NameWhatAClusterLacks) {
    EXPECT_THAT(refusal_of({{"MOSAIC_NODES", "2"}}), testing::HasSubstr("needs MOSAIC_NODE,"));
    EXPECT_THAT(refusal_of({{"MOSAIC_NODES", "2"}, {"MOSAIC_NODE", "0"}}),
                testing::HasSubstr("needs MOSAIC_COORDINATOR"));
    EXPECT_THAT(refusal_of({{"MOSAIC_NODES", "2"}, {"MOSAIC_NODE", "0"}, {"MOSAIC_COORDINATOR", "localhost:1"}}),
                testing::HasSubstr("needs MOSAIC_SECRET_FILE"));
}

TEST(Settings, CertificatesComeWholeAndTakeThePlaceOfTheSecret) {
    EXPECT_THAT(refusal_of({{"MOSAIC_TLS_KEY", "k"}}), testing::HasSubstr("give all three or none"));
    EXPECT_THAT(refusal_of({{"MOSAIC_TLS_CERTIFICATE", "c"}, {"MOSAIC_TLS_KEY", "k"}}),
                testing::HasSubstr("give all three or none"));
    const auto with_tls = [](const char* mode) {
        return refusal_of({{"MOSAIC_NODES", "2"},
                           {"MOSAIC_NODE", "0"},
                           {"MOSAIC_COORDINATOR", "localhost:1"},
                           {"MOSAIC_TLS_CERTIFICATE", "c"},
                           {"MOSAIC_TLS_KEY", "k"},
                           {"MOSAIC_TLS_CA", "a"},
                           {"MOSAIC_TLS", mode}});
    };
    EXPECT_EQ(with_tls("auto"), "accepted");
    EXPECT_THAT(with_tls("insecure-plaintext"), testing::HasSubstr("cannot use --tls-certificate"));
}

std::pair<int, int> place_from(Variables variables) {
    const Settings settings = settings_from(variables);
    return {settings.node, settings.nodes};
}

constexpr Variables::value_type coordinator{"MOSAIC_COORDINATOR", "head:7000"};
constexpr Variables::value_type secret{"MOSAIC_SECRET_FILE", "secret"};

TEST(Engines, EachGivesTheRankAndTheSize) {
    const std::pair place{2, 5};
    EXPECT_EQ(place_from({{"OMPI_COMM_WORLD_RANK", "2"}, {"OMPI_COMM_WORLD_SIZE", "5"}, coordinator, secret}), place);
    EXPECT_EQ(place_from({{"PMI_RANK", "2"}, {"PMI_SIZE", "5"}, coordinator, secret}), place);
    EXPECT_EQ(place_from({{"SLURM_PROCID", "2"}, {"SLURM_STEP_NUM_TASKS", "5"}, coordinator, secret}), place);
    EXPECT_EQ(place_from({{"JOB_COMPLETION_INDEX", "2"}, {"MOSAIC_NODES", "5"}, coordinator, secret}), place);
}

TEST(Engines, TheInnermostCounts) {
    const Variables::value_type rank{"SLURM_PROCID", "1"};
    const Variables::value_type size{"SLURM_STEP_NUM_TASKS", "2"};
    EXPECT_EQ(place_from({rank, size, {"PMI_RANK", "2"}, {"PMI_SIZE", "5"}, coordinator, secret}), std::pair(2, 5));
    EXPECT_EQ(place_from({rank, size, {"MOSAIC_NODE", "2"}, {"MOSAIC_NODES", "5"}, coordinator, secret}),
              std::pair(2, 5));
    EXPECT_EQ(place_from({rank, size, {"MOSAIC_NODES", "1"}}), std::pair(0, 1));
    EXPECT_EQ(place_from({rank, size, {"MOSAIC_NODES", "5"}, {"MOSAIC_SIMULATE", "1"}}), std::pair(0, 5));
}

TEST(Engines, ABatchScriptAndAnIndependentPodRunAlone) {
    EXPECT_EQ(place_from({{"SLURM_PROCID", "0"}, {"SLURM_NTASKS", "4"}, coordinator, secret}), std::pair(0, 1));
    EXPECT_EQ(place_from({{"JOB_COMPLETION_INDEX", "5000"}}), std::pair(0, 1));
}

TEST(Engines, ABatchScriptIsNoTaskOfTheStepThatSubmittedIt) {
    const auto nodes_if = [](const char* tasks_per_host, const char* tasks_here) {
        return settings_from({{"SLURM_PROCID", "0"},
                              {"SLURM_NODEID", "0"},
                              {"SLURM_STEP_NUM_TASKS", "4"},
                              {"SLURM_STEP_TASKS_PER_NODE", tasks_per_host},
                              {"SLURM_GTIDS", tasks_here},
                              coordinator,
                              secret})
            .nodes;
    };
    EXPECT_EQ(nodes_if("4", "0"), 1);
    EXPECT_EQ(nodes_if("2(x2)", "0"), 1);
    EXPECT_EQ(nodes_if("2(x2)", "0,1"), 4);
    EXPECT_EQ(nodes_if("1(x4)", "0"), 4);
    EXPECT_EQ(nodes_if("1,3", "0"), 4);
    EXPECT_EQ(place_from({{"PMI_RANK", "0"},
                          {"PMI_SIZE", "4"},
                          {"SLURM_NODEID", "0"},
                          {"SLURM_STEP_TASKS_PER_NODE", "4"},
                          {"SLURM_GTIDS", "0"}}),
              std::pair(0, 1));
}

TEST(Engines, ErrorsNameTheEnginesVariables) {
    const Variables::value_type size{"PMI_SIZE", "3"};
    EXPECT_EQ(refusal_of({{"PMI_RANK", "3"}, size}), "PMI_RANK='3': expected a whole number from 0 to 2");
    EXPECT_EQ(refusal_of({size}), "PMI_SIZE='3' needs PMI_RANK, this node's number");
    EXPECT_EQ(refusal_of({{"PMI_RANK", "0"}, size, {"MOSAIC_NODES", "4"}}),
              "MOSAIC_NODES='4' contradicts PMI_SIZE='3'");
    EXPECT_THAT(refusal_of({{"PMI_RANK", "0"}, size, coordinator, secret, {"MOSAIC_METRICS_PORT", "65534"}}),
                testing::HasSubstr("node 2 would need port 65536"));
    EXPECT_EQ(refusal_of({{"JOB_COMPLETION_INDEX", "3"}, {"MOSAIC_NODES", "3"}}),
              "JOB_COMPLETION_INDEX='3': expected a number below MOSAIC_NODES, which is 3");
    EXPECT_THAT(refusal_of({{"JOB_COMPLETION_INDEX", "0"}, coordinator}), testing::HasSubstr("needs MOSAIC_NODES"));
}

TEST(Engines, OnlyALaunchOnOneHostDoesWithoutACoordinator) {
    const auto on_hosts = [](const char* hosts) {
        return refusal_of({{"SLURM_PROCID", "1"},
                           {"SLURM_STEP_NUM_TASKS", "2"},
                           {"SLURM_JOB_ID", "7"},
                           {"SLURM_STEP_NUM_NODES", hosts}});
    };
    EXPECT_EQ(on_hosts("1"), "accepted");
    EXPECT_EQ(on_hosts("2"),
              "SLURM_STEP_NUM_TASKS='2' needs MOSAIC_COORDINATOR, the HOST:PORT of node 0, or MOSAIC_NODES=1 to run "
              "each process alone");
    EXPECT_THAT(refusal_of({{"OMPI_COMM_WORLD_RANK", "0"},
                            {"OMPI_COMM_WORLD_SIZE", "4"},
                            {"OMPI_COMM_WORLD_LOCAL_SIZE", "2"},
                            {"PMIX_NAMESPACE", "1"}}),
                testing::HasSubstr("needs MOSAIC_COORDINATOR"));
}

TEST(Engines, MpichsLaunchIsKnownByTheProcessThatMadeItsSockets) {
    std::array<int, 2> ends{};
    ASSERT_EQ(::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
    const std::string socket = std::to_string(ends[0]);
    const Variables variables = {
        {"PMI_RANK", "1"}, {"PMI_SIZE", "2"}, {"MPI_LOCALNRANKS", "2"}, {"PMI_FD", socket.c_str()}};
    EXPECT_EQ(settings_from(variables).local_launch, "hydra " + std::to_string(::getpid()));
    for (const int end : ends) ::close(end);
    EXPECT_THAT(refusal_of(variables), testing::HasSubstr("needs MOSAIC_COORDINATOR"));
}

TEST(Values, ADurationNeedsItsUnit) {
    EXPECT_EQ(parse_duration("250ms"), std::chrono::milliseconds(250));
    EXPECT_EQ(parse_duration("10s"), std::chrono::seconds(10));
    EXPECT_EQ(parse_duration("2m"), std::chrono::minutes(2));
    EXPECT_EQ(parse_duration("24h"), std::chrono::hours(24));
    for (const char* text : {"", "10", "s", "1.5s", "-1s", "1 s", "1d", "99999999999h"}) {
        EXPECT_THROW(parse_duration(text), BadValue) << text;
    }
}

TEST(Values, SizesArePowersOf1024) {
    EXPECT_EQ(parse_size("17"), 17U);
    EXPECT_EQ(parse_size("2k"), 2048U);
    EXPECT_EQ(parse_size("64M"), std::size_t{64} << 20U);
    EXPECT_EQ(parse_size("3GiB"), std::size_t{3} << 30U);
    EXPECT_EQ(parse_size("16777215TB"), std::size_t{16777215} << 40U);
}

TEST(Values, MalformedAndOverflowingSizesAreRefused) {
    for (const char* text : {"", "M", "-1M", "1.5G", "1 M", "1X", "1MM", "16777216T", "99999999999999999999"}) {
        EXPECT_THROW(parse_size(text), BadValue) << text;
    }
}

TEST(Values, AnEndpointNeedsAHostAndAPort) {
    EXPECT_EQ(parse_endpoint("localhost:80").host, "localhost");
    for (const char* text : {"localhost", "localhost:", ":80", "::1:80", "[::1]", "[::1:80", "[]:80", "localhost:0"}) {
        EXPECT_THROW(parse_endpoint(text), BadValue) << text;
    }
}

}  // namespace
}  // namespace mosaic::detail
