#include "node/observer/top.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <thread>

#include "node/observer/top_screen.hpp"
#include "runtime/inspection/wording.hpp"

namespace mosaic::detail::observer {
namespace {

constexpr std::chrono::milliseconds time_between_draws(250);
constexpr std::chrono::milliseconds time_between_looks(20);
/// Enough for every column.
constexpr std::size_t plain_width = 200;

class Top {
public:
    explicit Top(const TopOptions& options)
        : options_(options), targets_(find_targets(options.cluster)), watchers_(targets_, options.interval) {}

    /// Returns the status to exit with.
    int run() {
        if (std::unique_ptr<TopScreen> screen = options_.tables ? nullptr : TopScreen::open()) {
            if (show(*screen)) return 0;
        } else if (const std::optional<int> status = print_tables()) {
            return *status;
        }
        command::report("the program has ended");
        return 0;
    }

private:
    [[nodiscard]] bool has_run_ended(const TopTable& table) const {
        return targets_.run && table.answering == 0 && !command::find_run(targets_.run->launcher);
    }

    [[nodiscard]] std::string title(const TopTable& table) const {
        const std::size_t nodes = table.nodes.size();
        const std::string program =
            targets_.run ? printable(std::filesystem::path(targets_.run->program).filename()) + ", " : "";
        return fmt::format("mosaic top: {}{}{}", program, counted(nodes, "node"),
                           table.answering != nodes ? fmt::format(", {} not answering", nodes - table.answering) : "");
    }

    /// Returns false if it was the run that ended.
    bool show(TopScreen& screen) const {
        do {
            const TopTable table = lay_out_table(watchers_.views(), TopScreen::width());
            if (has_run_ended(table)) return false;
            screen.draw(title(table), table);
        } while (screen.await_key(std::min(time_between_draws, options_.interval)));
        return true;
    }

    /// Returns the status, or nothing if the run ended first.
    [[nodiscard]] std::optional<int> print_tables() const {
        const auto has_rates_or_failed = [](const NodeView& view) { return view.previous || !view.failure.empty(); };
        while (!std::ranges::all_of(watchers_.views(), has_rates_or_failed))
            std::this_thread::sleep_for(time_between_looks);
        for (int printed = 1;; ++printed) {
            const TopTable table = lay_out_table(watchers_.views(), plain_width);
            if (has_run_ended(table)) return std::nullopt;
            std::string text =
                fmt::format("{}{}\n{}\n{}\n", printed == 1 ? "" : "\n", title(table), table.heading, table.total);
            for (const TopRow& row : table.nodes) text += row.text + "\n";
            if (!table.classes.empty()) text += "\n" + table.class_heading + "\n";
            for (const std::string& row : table.classes) text += row + "\n";
            if (!command::write_all(STDOUT_FILENO, text)) command::throw_errno("write the table");
            if (printed == options_.tables.value_or(1))
                return table.answering == table.nodes.size() ? 0 : status_cluster;
            std::this_thread::sleep_for(options_.interval);
        }
    }

    const TopOptions& options_;
    Targets targets_;
    Watchers watchers_;
};

}  // namespace

void top(const TopOptions& options) {
    Top session(options);
    try {
        std::_Exit(session.run());
    } catch (const std::exception& error) {
        command::report(error.what());
        std::_Exit(status_usage);
    }
}

}  // namespace mosaic::detail::observer
