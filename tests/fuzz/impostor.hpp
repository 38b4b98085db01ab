#pragma once

#include <cstdint>
#include <string_view>

#include "tests/fuzz/choices.hpp"
#include "tests/protocol/any_item.hpp"
#include "tests/protocol/rig.hpp"

namespace mosaic::detail {

/// Plays both peers of a primed rig. Its frames are well formed, and what they say is mostly plausible.
class Impostor {
public:
    Impostor(Rig& rig, Choices& choices) : rig_(rig), choices_(choices) {}

    void act();

    // The fields of items.
    Target pick(As<Target>);
    Call pick(As<Call>);
    Load pick(As<Load>);
    std::uint64_t pick(As<std::uint64_t>);
    std::uint32_t pick(As<std::uint32_t>) { return pick(As<Load>{}).bytes; }
    NodeId pick(As<NodeId>) { return choices_.rarely() ? choices_.number<NodeId>() : choices_.below(Rig::nodes); }
    bool pick(As<bool>) { return choices_.flag(); }
    Task pick(As<Task>) { return up_to(last_task); }
    Chase::Purpose pick(As<Chase::Purpose>) { return up_to(last_purpose); }
    Cue pick(As<Cue>) { return up_to(last_cue); }
    Question pick(As<Question>) { return up_to(last_question); }

private:
    template <class Enum>
    Enum up_to(Enum last) {
        return static_cast<Enum>(choices_.below(static_cast<std::size_t>(last) + 1));
    }

    void send(const Item& item);
    void answer_node();
    Control pick_control();
    WireId pick_id();
    const Header& pick_header();
    void add_parts(std::string_view shape);

    Rig& rig_;
    Choices& choices_;
    NodeId peer_ = 0;
    Payload payload_;
};

}  // namespace mosaic::detail
