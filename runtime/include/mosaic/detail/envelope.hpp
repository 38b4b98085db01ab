// A message together with its arguments.
#pragma once

#include <cstddef>
#include <new>
#include <type_traits>
#include <utility>

#include <mosaic/detail/core.hpp>
#include <mosaic/detail/layout.hpp>
#include <mosaic/detail/program.hpp>
#include <mosaic/detail/wire.hpp>

namespace mosaic::detail {

template <std::size_t position, class T>
struct Argument {
    T value;
};

template <class Positions, class... Values>
struct BasicEnvelope;

// Not a std::tuple, which costs each method of a program several times as much to compile.
template <std::size_t... positions, class... Values>
struct BasicEnvelope<std::index_sequence<positions...>, Values...> : Message, Argument<positions, Values>... {
    using Memory = MessageMemory<BasicEnvelope>;

    /// Leaves the `Message` fields to the caller.
    template <class... Given>
    static BasicEnvelope& make(Core& core, Given&&... given) {
        void* const memory = Memory::allocate(core);
        try {
            return *::new (memory) BasicEnvelope(std::in_place, std::forward<Given>(given)...);
        } catch (...) {
            Memory::free(core, memory);
            throw;
        }
    }

    /// Calls `function` with the arguments as rvalues.
    template <class Function>
    static decltype(auto) consume(Message& message, Function function) {
        [[maybe_unused]] auto& envelope = static_cast<BasicEnvelope&>(message);
        return function(std::move(envelope.Argument<positions, Values>::value)...);
    }

    static auto& first_argument(Message& message) noexcept {
        constexpr auto first = []<class T>(Argument<0, T>& argument) -> T& { return argument.value; };
        return first(static_cast<BasicEnvelope&>(message));
    }

    static void* find_first_argument([[maybe_unused]] Message& message) noexcept {
        if constexpr (sizeof...(Values) == 0) {
            return nullptr;
        } else {
            return &first_argument(message);
        }
    }

    static void discard(Core& core, Message& message) noexcept {
        auto& envelope = static_cast<BasicEnvelope&>(message);
        envelope.~BasicEnvelope();
        Memory::free(core, &envelope);
    }

    static void visit_ids(Message& message, [[maybe_unused]] const IdVisitor& visit) {
        [[maybe_unused]] auto& envelope = static_cast<BasicEnvelope&>(message);
        (visit_ids_in(envelope.Argument<positions, Values>::value, visit), ...);
    }

    static ArgumentSize measure(const Message& message) {
        [[maybe_unused]] const auto& envelope = static_cast<const BasicEnvelope&>(message);
        ArgumentSize size{.framing = (framing_of<Values> + ... + 0)};
        (measure_value(envelope.Argument<positions, Values>::value, size), ...);
        return size;
    }

    static void write(const Message& message, [[maybe_unused]] ArgumentWriter& writer) {
        [[maybe_unused]] const auto& envelope = static_cast<const BasicEnvelope&>(message);
        (write_value(envelope.Argument<positions, Values>::value, writer), ...);
    }

    static Message& read(Core& core, ArgumentReader& reader) { return make(core, reader); }

    static constexpr ArgumentOperations operations{discard, find_first_argument, visit_ids, measure, write, read};

private:
    template <class... Given>
    explicit BasicEnvelope(std::in_place_t /*tag*/, Given&&... given)
        : Argument<positions, Values>{std::forward<Given>(given)}... {}

    BasicEnvelope(std::in_place_t /*tag*/, ArgumentReader& reader)
        : Argument<positions, Values>{read_value<Values>(reader)}... {
        reader.expect_end();
    }
};

/// The message type for a list of parameter types, as they are declared.
template <class... Parameters>
using Envelope = BasicEnvelope<std::index_sequence_for<Parameters...>, std::remove_cvref_t<Parameters>...>;

}  // namespace mosaic::detail
