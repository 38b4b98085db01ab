#include "node/observer/inspect.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "node/host/inspection/protocol.hpp"
#include "node/host/secret_file.hpp"
#include "node/observer/class_graph.hpp"
#include "node/observer/cluster_snapshot.hpp"
#include "node/settings/options.hpp"
#include "runtime/inspection/retention_report.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail::observer {
namespace {

using command::variable_value;

TlsContext credentials_for(const Targets& targets, const InspectOptions& options) {
    if (targets.run) {
        if (options.secret_file)
            throw UsageError("--secret-file goes with --at; a 'mosaic run' has a secret of its own");
        return inspection_tls(targets.run->secret, {});
    }
    if (const auto file = options.secret_file ? options.secret_file : variable_value(variable::secret_file)) {
        try {
            return inspection_tls(read_secret(*file), {});
        } catch (const UsageError& error) {
            const std::string_view words = error.what();
            if (!options.secret_file || !words.starts_with(variable::secret_file)) throw;
            throw UsageError(std::string("--secret-file").append(words.substr(words.find(':'))));
        }
    }
    const CertificateFiles files{variable_value("MOSAIC_TLS_CERTIFICATE").value_or(""),
                                 variable_value("MOSAIC_TLS_KEY").value_or(""),
                                 variable_value("MOSAIC_TLS_CA").value_or("")};
    if (!files.are_given())
        throw UsageError("--at needs the cluster's secret: give --secret-file or MOSAIC_SECRET_FILE");
    return inspection_tls("", files);
}

std::optional<std::size_t> find_class(const ClusterHeap& heap, const std::string& name) {
    if (name.empty()) return std::nullopt;
    const std::vector<std::string>& classes = heap.classes();
    const auto found = std::ranges::find(classes, name);
    if (found != classes.end()) return found - classes.begin();
    throw UsageError(
        fmt::format("the program has no actor class '{}'; it has {}", printable(name), fmt::join(classes, ", ")));
}

void print_result(std::string_view text) {
    if (!command::write_all(STDOUT_FILENO, text)) command::throw_errno("write the result");
}

}  // namespace

int inspect(const InspectOptions& options) {
    const Targets targets = find_targets(options.cluster);
    TlsContext tls = credentials_for(targets, options);
    ClusterSnapshot snapshot = take_cluster_snapshot(targets, tls, options.timeout);
    for (const std::string& complaint : snapshot.complaints) command::report(complaint);
    const std::size_t nodes = snapshot.graphs.size();
    const auto inspected =
        static_cast<std::size_t>(std::ranges::count_if(snapshot.graphs, &std::optional<HeapGraph>::has_value));
    if (inspected == 0) return status_cluster;

    const ClusterHeap heap(std::move(snapshot.graphs));
    const std::optional<std::size_t> class_index = find_class(heap, options.class_name);
    const Retention retention(heap);
    if (options.dot_file == "-") {
        print_result(format_class_graph(heap, retention, class_index));
    } else {
        const std::string explanation =
            class_index ? fmt::format("{}\n", fmt::join(explain_class(heap, retention, *class_index,
                                                                      static_cast<std::size_t>(options.chains)),
                                                        "\n"))
                        : format_class_list(heap, retention);
        print_result(fmt::format("{}\nInspected {}{}, with a pause of at most {:.1f} ms.\n", explanation,
                                 inspected != nodes ? fmt::format("{} of ", inspected) : "", counted(nodes, "node"),
                                 std::chrono::duration<double, std::milli>(snapshot.pause).count()));
        if (options.dot_file) command::write_file(*options.dot_file, format_class_graph(heap, retention, class_index));
    }
    return snapshot.complaints.empty() ? 0 : status_cluster;
}

}  // namespace mosaic::detail::observer
