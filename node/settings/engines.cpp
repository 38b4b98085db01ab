#include "node/settings/engines.hpp"

#include <sys/socket.h>

#include <array>
#include <limits>
#include <string_view>

#include "node/settings/options.hpp"
#include "node/settings/values.hpp"

namespace mosaic::detail {
namespace {

constexpr const char* job_index_variable = "JOB_COMPLETION_INDEX";

std::optional<Reading> read_number(const char* name, int least, int most = std::numeric_limits<int>::max()) {
    const std::string_view value = value_of(name);
    if (value.empty()) return std::nullopt;
    try {
        return Reading{.variable = name, .number = parse_integer(value, least, most)};
    } catch (const BadValue& cause) {
        throw UsageError(std::string(name) + "='" + std::string(value) + "': " + cause.what());
    }
}

bool holds(const char* name, int number) { return value_of(name) == std::to_string(number); }

std::optional<std::string> open_mpi_launch(int size) {
    // The namespace alone is only a hash of mpirun's process ID. The folder's name holds that ID whole.
    const std::string launch = std::string(value_of("PMIX_NAMESPACE")).append(value_of("PMIX_SERVER_TMPDIR"));
    if (launch.empty() || !holds("OMPI_COMM_WORLD_LOCAL_SIZE", size)) return std::nullopt;
    return "open-mpi " + launch;
}

/// MPICH gives its launches no name, but each has one process on a host, which made every rank's PMI socket.
std::optional<std::string> hydra_launch(int size) {
    if (!holds("MPI_LOCALNRANKS", size)) return std::nullopt;
    const std::optional<Reading> socket = read_number("PMI_FD", 0);
    ucred maker{};
    socklen_t length = sizeof maker;
    if (!socket || ::getsockopt(socket->number, SOL_SOCKET, SO_PEERCRED, &maker, &length) < 0 || maker.pid == 0) {
        return std::nullopt;
    }
    return "hydra " + std::to_string(maker.pid);
}

std::optional<std::string> slurm_launch(int size) {
    const std::string_view job = value_of("SLURM_JOB_ID");
    if (job.empty() || !holds("SLURM_STEP_NUM_NODES", 1) || !holds("SLURM_STEP_NUM_TASKS", size)) return std::nullopt;
    return "slurm " + std::string(job) + "." + std::string(value_of("SLURM_STEP_ID"));
}

/// `srun --mpi=pmi2` speaks PMI too.
std::optional<std::string> pmi_launch(int size) {
    return value_of("MPI_LOCALNRANKS").empty() ? slurm_launch(size) : hydra_launch(size);
}

/// A job that was submitted from inside a step inherits that step's variables. Its script is the only task on the first
/// host, though, which gives it away unless the step had one task there too.
bool is_batch_script_in_disguise() {
    const std::string_view counts = value_of("SLURM_STEP_TASKS_PER_NODE");
    const std::string_view on_first_host = counts.substr(0, counts.find_first_of("(,"));
    return holds("SLURM_NODEID", 0) && holds("SLURM_GTIDS", 0) && !on_first_host.empty() && on_first_host != "1";
}

struct Engine {
    const char* rank;
    const char* size;
    std::optional<std::string> (*local_launch)(int size);
    /// Tells when the variables are there, but describe some other launch.
    bool (*is_stale)() = [] { return false; };
};

/// Innermost first: mpirun in a Slurm job leaves its ranks the variables of the job, or of its own daemons' step.
constexpr auto engines = std::to_array<Engine>({
    {.rank = "OMPI_COMM_WORLD_RANK", .size = "OMPI_COMM_WORLD_SIZE", .local_launch = open_mpi_launch},
    {.rank = "PMI_RANK",
     .size = "PMI_SIZE",
     .local_launch = pmi_launch,
     .is_stale = [] { return value_of("MPI_LOCALNRANKS").empty() && is_batch_script_in_disguise(); }},
    // A batch script has SLURM_PROCID and SLURM_NTASKS too, though it runs once. Only srun's tasks have a step's size.
    {.rank = "SLURM_PROCID",
     .size = "SLURM_STEP_NUM_TASKS",
     .local_launch = slurm_launch,
     .is_stale = is_batch_script_in_disguise},
});

}  // namespace

std::string Reading::quoted() const { return std::string(variable) + "='" + std::to_string(number) + "'"; }

std::vector<const char*> engine_variables() {
    std::vector<const char*> names{job_index_variable};
    for (const Engine& engine : engines) names.insert(names.end(), {engine.rank, engine.size});
    return names;
}

std::optional<EnginePlace> read_engine_place() {
    for (const Engine& engine : engines) {
        const std::optional<Reading> size = read_number(engine.size, 1, max_nodes);
        if (!size || engine.is_stale()) continue;
        const std::optional<Reading> rank = read_number(engine.rank, 0, size->number - 1);
        if (!rank) throw UsageError(size->quoted() + " needs " + engine.rank + ", this node's number");
        return EnginePlace{.rank = *rank, .size = size, .local_launch = engine.local_launch(size->number)};
    }
    const std::optional<Reading> index = read_number(job_index_variable, 0);
    if (!index) return std::nullopt;
    return EnginePlace{.rank = *index, .size = std::nullopt, .local_launch = std::nullopt};
}

}  // namespace mosaic::detail
