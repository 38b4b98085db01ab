#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include <mosaic/object.hpp>

#include "tests/simulation/oracle.hpp"
#include "tests/simulation/script.hpp"

namespace mosaic::testing {

/// An ID, and one more than the oracle's tag for it, so that an empty one is nil in both.
using Held = std::pair<object, Tag>;
using Carried = std::vector<Held>;

/// The running actor's slots.
struct Hands {
    Held self;
    const std::string& label;
    std::array<Held*, 6> slots;
    Held* hidden;
};

// Defined in cell.mos.
object create_cell(int node, int priority, Tag tag, Carried carried);
object open_cell_stream();
void send_to_cell(const object& target, int priority, Tag message, Carried carried, int errand);

/// Acts out a script through the cells' methods, and tells the oracle all that it does and sees.
class Performer {
public:
    Performer(const Script& script, Oracle& oracle);
    Performer(const Performer&) = delete;
    Performer& operator=(const Performer&) = delete;
    ~Performer();

    void begin();
    void on_constructed(const Hands& hands, Carried carried);
    void on_message(const Hands& hands, Tag message, Carried carried, int errand);
    void on_destroyed(Tag tag, const std::string& label);

    /// Must be called while the nodes still exist.
    void drop_globals() { globals_.clear(); }

    /// How often a node connected two streams that it still took to be apart, after another node had connected them
    /// the other way round.
    [[nodiscard]] std::uint64_t opposite_connects() const noexcept { return opposite_connects_; }

private:
    /// What one method has to work with.
    struct Turn {
        const Hands& hands;
        /// Arguments and new IDs, which go when the method ends.
        Carried loose;
    };

    void check_arrivals(const Hands& hands, const Carried& carried);
    void return_stroke(const Hands& hands, Tag message, const Carried& carried, int errand);
    void take_turn(Turn turn);
    /// Returns false to end the method.
    bool perform(Turn& turn, const Step& step);
    void keep_going(Turn& turn);
    void report_holdings(const Hands& hands);

    Held pick(Turn& turn, std::uint8_t operand);
    Carried pick_some(Turn& turn, std::uint8_t operand);
    Held create(int node, int priority, Carried carried);
    Held open_stream();
    void send(const Held& target, int priority, Carried carried, int errand);
    void connect(const Held& left, const Held& right);

    const Script& script_;
    Oracle& oracle_;
    std::size_t next_step_ = 0;
    std::vector<Held> globals_;
    std::map<Tag, std::size_t> hashes_;
    /// Left, right, and the node that connected them.
    std::set<std::tuple<Tag, Tag, int>> connects_;
    std::uint64_t opposite_connects_ = 0;
};

/// The one that exists.
Performer& performer();

}  // namespace mosaic::testing
