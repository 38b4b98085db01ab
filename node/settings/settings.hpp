// The options of one node, as it reads them from MOSAIC_* variables.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>

#include "node/settings/engines.hpp"
#include "runtime/collectors/choices.hpp"

namespace mosaic::detail {

inline constexpr int max_nodes = 4096;
inline constexpr std::uint32_t default_export_weight = std::uint32_t{1} << 20U;
inline constexpr std::chrono::nanoseconds default_join_timeout = std::chrono::seconds(60);

/// The statuses that mosaic itself ends with.
inline constexpr int status_failure = 1;
inline constexpr int status_usage = 2;
inline constexpr int status_cluster = 3;

/// An option or variable that cannot be used. `what()` names it, its value and the cause.
class UsageError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// What a node tells its launcher, in one byte.
enum class Announcement : char {
    /// The node's exit status is the one that the cluster agreed on.
    orderly_end = '\0',
    /// From node 0: all nodes have joined.
    formed = 'F',
};

struct Endpoint {
    std::string host;
    std::uint16_t port = 0;
};

struct SeedRange {
    std::uint64_t first = 0;
    std::uint64_t last = 0;
};

/// Which links are encrypted.
enum class TlsMode : std::uint8_t { automatic, always, insecure_plaintext };

/// PEM files. Either all three are named or none is.
struct CertificateFiles {
    std::string certificate;
    std::string key;
    std::string authority;

    [[nodiscard]] bool are_given() const noexcept { return !certificate.empty(); }
};

struct Settings {
    int node = 0;
    int nodes = 1;
    /// Where node 0 listens. A cluster needs it, and `secret_file` or certificates, unless it has a `local_launch`.
    Endpoint coordinator;
    std::string secret_file;
    /// Names an engine's launch that is all on this host, whose ranks get the coordinator and a secret from node 0.
    std::optional<std::string> local_launch;
    /// The variable by which an engine gave the number of nodes, if one did.
    std::optional<Reading> engine_size;
    /// The address that this node listens on. Without one, that follows from the coordinator's host.
    std::optional<std::string> listen_host;
    /// Zero for any free port.
    std::uint16_t listen_port = 0;
    /// Where the others are to dial this node. An empty host or a zero port leaves that part as node 0 finds it.
    Endpoint advertised;
    /// `max()` if the nodes wait for each other for ever.
    std::chrono::nanoseconds join_timeout = default_join_timeout;
    /// `--transport shm`.
    bool shares_memory = true;
    TlsMode tls = TlsMode::automatic;
    CertificateFiles certificates;
    /// `max()` if silence never loses a link.
    std::chrono::nanoseconds node_timeout = std::chrono::seconds(10);
    /// The program goes on when it loses a node other than node 0.
    bool survives_loss = false;
    /// A socket that the launcher has bound to `coordinator` and set listening, for node 0.
    std::optional<int> listener_descriptor;
    /// A pipe to the launcher, for `Announcement`s.
    std::optional<int> launcher_descriptor;
    /// Node i serves on this port plus i.
    std::optional<std::uint16_t> metrics_port;
    std::string metrics_host = "127.0.0.1";
    /// Where the launcher lists the metrics ports for Prometheus.
    std::optional<std::string> discovery_file;
    /// Unless this is set, a node serves `mosaic inspect` on the launcher's socket, or else on this port plus its
    /// number.
    bool refuses_inspection = false;
    std::optional<int> inspection_descriptor;
    std::optional<std::uint16_t> inspection_port;
    std::string inspection_host = "127.0.0.1";
    std::optional<std::string> stats_file;
    bool check_leaks = false;
    std::uint32_t export_weight = default_export_weight;
    std::optional<std::size_t> heap_limit;
    Cycles cycles = default_cycles;
    SlotPolicy slots = default_slots;
    bool collector_thread = false;
    /// Run all `nodes` in this process, once for each seed.
    std::optional<SeedRange> simulate;
    /// The launcher's command up to the seed, quoted for a shell.
    std::string replay_command;
    /// Print the layout tables and run nothing.
    bool print_layout = false;
};

/// Throws UsageError.
Settings read_settings_from_environment();

/// For a process with an `engine_size`, which it may have inherited without being meant as a node.
std::string advice_on_running_alone(const Settings& settings);

}  // namespace mosaic::detail
