// The tables through which the runtime knows a translated program.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace mosaic {
class object;
}

namespace mosaic::detail {

struct Core;
struct Message;
struct MethodInfo;
class ArgumentReader;
class ArgumentWriter;
struct ArgumentSize;

/// A borrowed callable that is shown IDs, nil ones included.
class IdVisitor {
public:
    template <class Visit>
    explicit IdVisitor(Visit* visit) noexcept
        : context_(visit), call_([](void* context, object& id) { (*static_cast<Visit*>(context))(id); }) {}

    void operator()(object& id) const { call_(context_, id); }

private:
    void* context_;
    void (*call_)(void*, object&);
};

/// One row of a class's layout table.
struct SlotInfo {
    const char* name;
    std::size_t offset;
    std::size_t bytes;
    /// How many IDs lie side by side at `offset`.
    std::size_t adjacent_ids;
    /// Finds the IDs in a container; null for other slots.
    void (*visit_ids)(void* slot, const IdVisitor& visit);
    /// Whether moving the block could leave this slot pointing into the old one.
    bool may_point_into_slots;
    /// Whether copying its bytes and forgetting the old ones moves it.
    bool moves_as_bytes = false;
    /// Whether its destructor may free something other than memory from `new`.
    bool may_own_resources = false;
};

struct ClassInfo {
    const char* name;
    std::size_t bytes;
    std::size_t alignment;
    std::span<const SlotInfo> slots;
    /// Whether the block may move at all.
    bool movable;
    /// Moves the block and ends the old one's life. Null if copying its bytes does that.
    void (*relocate)(void* from, void* to) noexcept;
    /// The actor's own destructor, or null.
    void (*finalize)(void* slots);
    /// Destroys the slots. Null if that does nothing.
    void (*destroy)(void* slots) noexcept;
    /// Whether any of its methods awaits. The block then stays put, for the sake of references into it.
    bool awaits = false;
    /// Its one-way `down(object, std::string)`, or null.
    const MethodInfo* down = nullptr;
    /// Whether destroying one may close a descriptor or free memory from `malloc`.
    bool may_own_resources = false;
};

/// What the runtime can do to the arguments of one list of parameter types.
struct ArgumentOperations {
    /// Destroys the arguments, which releases their IDs, and frees the message.
    void (*discard)(Core& core, Message& message) noexcept;
    void* (*first_argument)(Message& message) noexcept;
    void (*visit_ids)(Message& message, const IdVisitor& visit);
    ArgumentSize (*measure)(const Message& message);
    void (*write)(const Message& message, ArgumentWriter& writer);
    Message& (*read)(Core& core, ArgumentReader& reader);
};

enum class Role : std::uint8_t {
    method,
    constructor,
    builtin,    ///< The runtime's own. It runs whatever state its target is in, and no metric counts it.
    cancelled,  ///< A timer's message that must not run.
};

/// What the hidden first argument of a method's messages is: nothing, a `ReplyTo`, or a stream's ID.
enum class ReplyKind : std::uint8_t { none, future, stream };

/// The class index of an interface's method, and of what stands for a reply of ID type that failed or is nil.
inline constexpr std::uint16_t no_class = 0xffff;

struct MethodInfo {
    /// Runs and frees a message that left the run queue. Null for a constructor.
    void (*run)(Core& core, Message& message);
    /// Builds an actor's slots from the message, and leaves it to be discarded. Null for a method.
    void (*construct)(void* slots, Message& message);
    const ArgumentOperations* arguments;
    const char* name;
    /// Its place in `Program::methods`, which is also its number on the wire.
    std::uint32_t index;
    std::uint16_t class_index;
    Role role;
    ReplyKind reply = ReplyKind::none;
    /// For the message that carries its reply.
    const ArgumentOperations* outcome = nullptr;
};

struct Program {
    std::span<const ClassInfo* const> classes;
    std::span<const MethodInfo* const> methods;
    /// A hash of the source. Nodes refuse each other unless theirs are equal.
    const char* fingerprint;
    /// Creates `Main` and sends it `main`. The arguments leave out the program's name.
    void (*start)(std::span<const char* const> arguments);
};

}  // namespace mosaic::detail
