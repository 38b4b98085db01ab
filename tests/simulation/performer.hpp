#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "runtime/host.hpp"
#include "tests/simulation/peers.hpp"
#include "tests/simulation/script.hpp"

namespace mosaic::testing {

/// Every exception that the workload throws on purpose starts with this.
inline constexpr const char* planned = "planned";

/// Acts out a script through the actors' methods, and tells the oracle all that it does and sees.
class Performer {
public:
    Performer(const Script& script, Oracle& oracle);
    Performer(const Performer&) = delete;
    Performer& operator=(const Performer&) = delete;
    ~Performer();

    // performer.cpp: what the actors report.
    void begin();
    void on_constructed(const Hands& hands, Carried carried);
    void on_message(const Hands& hands, Tag message, Carried carried, int errand);
    Carried on_ask(const Hands& hands, Tag message, Carried carried);
    object on_refer(const Hands& hands, Tag message, Carried carried, Tag reply_stream);
    /// `failure` is empty for a value.
    void on_reply(const Hands& hands, Carried carried, const std::string& failure);
    void on_collected(const Hands& hands);
    void on_down(const Hands& hands, const object& who, const std::string& reason);
    void on_destroyed(Tag tag, const std::string& label);

    /// Must be called while the nodes still exist.
    void drop_globals();

    /// How often each thing that only the workload can see has happened.
    [[nodiscard]] const std::map<std::string, std::uint64_t>& sightings() const noexcept { return sightings_; }

private:
    /// What a message's receiver is to do. Past `rally_end` it counts strokes.
    enum Errand : std::uint8_t { no_errand, connect_arguments, keep_argument, only_look, throw_up, rally_end };

    /// What one method has to work with.
    struct Turn {
        const Hands& hands;
        /// Arguments and new IDs, which go when the method ends or awaits.
        Carried loose;
    };

    void check_arrivals(const Hands& hands, const Carried& carried);
    void return_stroke(const Hands& hands, Tag message, const Carried& carried, int errand);
    void take_turn(Turn turn);
    void finish_turn(Turn& turn);

    // steps.cpp: what the script does. Those that return a bool return false to end the turn.
    bool perform(Turn& turn, const Step& step);
    void perform_pattern(Turn& turn, const Step& step);
    bool ask(Turn& turn, const Step& step);
    void use_timer(Turn& turn, const Step& step);
    void watch(Turn& turn, const Step& step);

    Held pick(Turn& turn, std::uint8_t operand);
    Carried pick_some(Turn& turn, std::uint8_t operand);
    Held create(int node, int priority, Carried carried);
    void create_unheld(int node, int priority, Carried carried);
    Held open_stream();
    [[nodiscard]] Letter letter_to(const Held& target, int priority, const Carried& carried) const;
    void send(const Held& target, int priority, Carried carried, int errand);
    void connect(const Held& left, const Held& right);
    static int here();

    const Script& script_;
    Oracle& oracle_;
    std::size_t next_step_ = 0;
    /// Whether the script has any use for actors that await.
    bool awaits_;
    Tag running_ = no_tag;
    /// By node.
    std::vector<Held> globals_;
    std::vector<std::pair<timer, Tag>> last_timers_;
    std::map<Tag, detail::Instant> due_;
    std::map<Tag, std::size_t> hashes_;
    /// Left, right, and the node that connected them.
    std::set<std::tuple<Tag, Tag, int>> connects_;
    std::map<std::string, std::uint64_t> sightings_;
};

/// The one that exists.
Performer& performer();

}  // namespace mosaic::testing
