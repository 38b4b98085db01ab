#include "node/settings/options.hpp"

#include <array>
#include <cstdlib>
#include <limits>
#include <string>

#include "node/settings/values.hpp"

namespace mosaic::detail {
namespace {

constexpr std::size_t least_heap_limit = std::size_t{1} << 20U;
/// A smaller weight could never be split.
constexpr std::uint32_t least_export_weight = 2;

int parse_descriptor(std::string_view text) { return parse_integer(text, 0, std::numeric_limits<int>::max()); }

void store_transport(Settings& settings, std::string_view value) {
    if (value != "shm" && value != "tcp") throw BadValue("expected shm or tcp");
    settings.shares_memory = value == "shm";
}

std::string parse_file_name(std::string_view value) {
    if (value.empty()) throw BadValue("expected a file name");
    return std::string(value);
}

void store_stats_file(Settings& settings, std::string_view value) { settings.stats_file = parse_file_name(value); }

template <std::string CertificateFiles::* File>
void store_certificate_file(Settings& settings, std::string_view value) {
    settings.certificates.*File = parse_file_name(value);
}

void store_tls(Settings& settings, std::string_view value) {
    constexpr auto names = std::to_array<std::string_view>({"auto", "always", "insecure-plaintext"});
    settings.tls = static_cast<TlsMode>(parse_choice(value, names));
}

void store_on_node_loss(Settings& settings, std::string_view value) {
    constexpr auto names = std::to_array<std::string_view>({"abort", "continue"});
    settings.survives_loss = names[parse_choice(value, names)] == "continue";
}

std::chrono::nanoseconds parse_timeout(std::string_view value, const std::string& kind) {
    if (value == "never") return std::chrono::nanoseconds::max();
    const std::chrono::milliseconds timeout = parse_duration(value);
    // During a long method a node tends its links only every few tens of milliseconds.
    if (timeout < std::chrono::milliseconds(100) || timeout > std::chrono::hours(24)) {
        throw BadValue("the " + kind + " timeout must be from 100ms to 24h, or never");
    }
    return timeout;
}

void store_advertised_host(Settings& settings, std::string_view value) {
    settings.advertised.host = parse_host(value);
    if (settings.advertised.host == "0.0.0.0" || settings.advertised.host == "::") {
        throw BadValue("expected a host that the other nodes can dial; MOSAIC_LISTEN_HOST is the one to bind");
    }
}

void store_export_weight(Settings& settings, std::string_view value) {
    settings.export_weight = parse_integer(value, least_export_weight, std::numeric_limits<std::uint32_t>::max());
}

void store_heap_limit(Settings& settings, std::string_view value) {
    const std::size_t bytes = parse_size(value);
    if (bytes < least_heap_limit) throw BadValue("the heap limit must be at least 1M");
    settings.heap_limit = bytes;
}

// Constant, because a node reads its settings before static initialisers have run.
constexpr auto options = std::to_array<Option>({
    {.variable = variable::nodes,
     .set_by = SetBy::launcher,
     .flag = "--nodes",
     .value_name = "N",
     .help = "Start N node processes on this host (default 1)",
     .store = [](Settings& settings, std::string_view value) { settings.nodes = parse_integer(value, 1, max_nodes); }},
    {.variable = "MOSAIC_TRANSPORT",
     .flag = "--transport",
     .value_name = "KIND",
     .help = "Between nodes of one host: shm (default) or tcp",
     .store = store_transport},
    {.variable = "MOSAIC_ON_NODE_LOSS",
     .flag = "--on-node-loss",
     .value_name = "WHAT",
     .help = "When a node other than 0 is lost: abort (default) or continue",
     .store = store_on_node_loss},
    {.variable = "MOSAIC_NODE_TIMEOUT",
     .flag = "--node-timeout",
     .value_name = "TIME",
     .help = "A node is lost after this much silence, or never (default 10s)",
     .store = [](Settings& settings, std::string_view value) { settings.node_timeout = parse_timeout(value, "node"); }},
    {.variable = "MOSAIC_JOIN_TIMEOUT",
     .flag = "--join-timeout",
     .value_name = "TIME",
     .help = "Wait this long for all nodes to join, or never (default 60s)",
     .store = [](Settings& settings, std::string_view value) { settings.join_timeout = parse_timeout(value, "join"); }},
    {.variable = "MOSAIC_TLS",
     .flag = "--tls",
     .value_name = "MODE",
     .help = "Which links use TLS: auto (default: all but loopback), always or insecure-plaintext",
     .store = store_tls},
    {.variable = "MOSAIC_TLS_CERTIFICATE",
     .flag = "--tls-certificate",
     .value_name = "FILE",
     .help = "Use TLS on every link, and show this certificate",
     .store = store_certificate_file<&CertificateFiles::certificate>},
    {.variable = "MOSAIC_TLS_KEY",
     .flag = "--tls-key",
     .value_name = "FILE",
     .help = "The private key of that certificate",
     .store = store_certificate_file<&CertificateFiles::key>},
    {.variable = "MOSAIC_TLS_CA",
     .flag = "--tls-ca",
     .value_name = "FILE",
     .help = "Admit only nodes whose certificates this authority signed",
     .store = store_certificate_file<&CertificateFiles::authority>},
    {.variable = "MOSAIC_METRICS_PORT",
     .flag = "--metrics-port",
     .value_name = "PORT",
     .help = "Node i serves /metrics on port PORT+i",
     .store = [](Settings& settings, std::string_view value) { settings.metrics_port = parse_port(value); }},
    {.variable = "MOSAIC_METRICS_HOST",
     .flag = "--metrics-host",
     .value_name = "HOST",
     .help = "Serve /metrics on this address (default 127.0.0.1)",
     .store = [](Settings& settings, std::string_view value) { settings.metrics_host = parse_host(value); }},
    {.variable = "MOSAIC_DISCOVERY_FILE",
     .flag = "--discovery-file",
     .value_name = "FILE",
     .help = "List the metrics ports in FILE for Prometheus, while the program runs",
     .store = [](Settings& settings, std::string_view value) { settings.discovery_file = parse_file_name(value); }},
    {.variable = "MOSAIC_NO_INSPECT",
     .flag = "--no-inspect",
     .help = "Open no port for mosaic inspect and mosaic top",
     .store = [](Settings& settings, std::string_view value) { settings.refuses_inspection = parse_switch(value); }},
    {.variable = "MOSAIC_INSPECT_PORT",
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.inspection_port = parse_port(value); }},
    {.variable = "MOSAIC_INSPECT_HOST",
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.inspection_host = parse_host(value); }},
    {.variable = variable::inspection_descriptor,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings,
                 std::string_view value) { settings.inspection_descriptor = parse_descriptor(value); }},
    {.variable = "MOSAIC_STATS",
     .flag = "--stats",
     .value_name = "FILE",
     .help = "At the end, write all nodes' metrics to FILE",
     .store = store_stats_file},
    {.variable = "MOSAIC_CHECK_LEAKS",
     .flag = "--check-leaks",
     .help = "At the end, fail if anything is left uncollected",
     .store = [](Settings& settings, std::string_view value) { settings.check_leaks = parse_switch(value); }},
    {.variable = "MOSAIC_EXPORT_WEIGHT",
     .flag = "--export-weight",
     .value_name = "W",
     .help = "Weight of an exported ID, from 2 (default 1048576)",
     .store = store_export_weight},
    {.variable = "MOSAIC_HEAP_LIMIT",
     .flag = "--heap-limit",
     .value_name = "SIZE",
     .help = "Limit each node's heap, as in 64M (default none)",
     .store = store_heap_limit},
    {.variable = "MOSAIC_CYCLES",
     .flag = "--cycles",
     .value_name = "POLICY",
     .help = "How garbage cycles are found: partial (default), snapshot, complementary, scanflag, subspace or stop",
     .store = [](Settings& settings,
                 std::string_view value) { settings.cycles = static_cast<Cycles>(parse_choice(value, cycles_names)); }},
    {.variable = "MOSAIC_SLOTS",
     .flag = "--slots",
     .value_name = "POLICY",
     .help = "How slot memory is compacted: slide (default) or copy",
     .store =
         [](Settings& settings, std::string_view value) {
             settings.slots = static_cast<SlotPolicy>(parse_choice(value, slots_names));
         }},
    {.variable = "MOSAIC_COLLECTOR_THREAD",
     .flag = "--collector-thread",
     .help = "Mark on a second thread, while methods run",
     .store = [](Settings& settings, std::string_view value) { settings.collector_thread = parse_switch(value); }},
    {.variable = variable::simulate,
     .flag = "--simulate",
     .value_name = "SEED",
     .help = "Run all nodes in one process, as SEED decides; A..B tries each seed",
     .store = [](Settings& settings, std::string_view value) { settings.simulate = parse_seeds(value); }},
    {.variable = variable::replay_command,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.replay_command = value; }},
    {.variable = "MOSAIC_LISTEN_HOST",
     .store = [](Settings& settings, std::string_view value) { settings.listen_host = parse_host(value); }},
    {.variable = "MOSAIC_LISTEN_PORT",
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.listen_port = parse_port(value); }},
    {.variable = "MOSAIC_ADVERTISE_HOST", .set_by = SetBy::launcher, .store = store_advertised_host},
    {.variable = "MOSAIC_ADVERTISE_PORT",
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.advertised.port = parse_port(value); }},
    {.variable = variable::node,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings,
                 std::string_view value) { settings.node = parse_integer(value, 0, max_nodes - 1); }},
    {.variable = variable::coordinator,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.coordinator = parse_endpoint(value); }},
    {.variable = variable::secret_file,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.secret_file = value; }},
    {.variable = variable::listener_descriptor,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings,
                 std::string_view value) { settings.listener_descriptor = parse_descriptor(value); }},
    {.variable = variable::launcher_descriptor,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings,
                 std::string_view value) { settings.launcher_descriptor = parse_descriptor(value); }},
    {.variable = variable::print_layout,
     .set_by = SetBy::launcher,
     .store = [](Settings& settings, std::string_view value) { settings.print_layout = parse_switch(value); }},
});

void apply(const Option& option, const std::string& given_as, std::string_view value, Settings& settings) {
    try {
        option.store(settings, value);
    } catch (const BadValue& cause) {
        throw UsageError(given_as + "'" + std::string(value) + "': " + cause.what());
    }
}

void check_certificates(const Settings& settings) {
    const CertificateFiles& files = settings.certificates;
    if (files.key.empty() == files.are_given() || files.authority.empty() == files.are_given()) {
        throw UsageError("--tls-certificate, --tls-key and --tls-ca go together: give all three or none");
    }
    if (files.are_given() && settings.tls == TlsMode::insecure_plaintext) {
        throw UsageError("--tls insecure-plaintext cannot use --tls-certificate");
    }
}

}  // namespace

std::span<const Option> all_options() { return options; }

void apply_flag(const Option& option, std::string_view value, Settings& settings) {
    apply(option, std::string(option.flag) + " ", value, settings);
}

std::string_view value_of(const char* variable) {
    const char* const value = std::getenv(variable);
    return value == nullptr ? "" : value;
}

void apply_variable(const Option& option, Settings& settings) {
    const std::string_view value = value_of(option.variable);
    if (!value.empty()) apply(option, std::string(option.variable) + "=", value, settings);
}

void check_combination(const Settings& settings) {
    check_certificates(settings);
    if (settings.collector_thread && !can_use_thread(settings.cycles)) {
        throw UsageError("--collector-thread needs --cycles snapshot, partial, complementary or scanflag, not " +
                         std::string(cycles_names[static_cast<std::size_t>(settings.cycles)]));
    }
    if (!settings.metrics_port) return;
    if (settings.simulate) throw UsageError("a simulation serves no metrics; use --stats in place of --metrics-port");
    const int last_port = *settings.metrics_port + settings.nodes - 1;
    if (last_port > std::numeric_limits<std::uint16_t>::max()) {
        throw UsageError("metrics port " + std::to_string(*settings.metrics_port) + ": node " +
                         std::to_string(settings.nodes - 1) + " would need port " + std::to_string(last_port) +
                         ", and the highest is 65535");
    }
}

}  // namespace mosaic::detail
