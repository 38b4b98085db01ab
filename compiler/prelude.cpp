#include "compiler/prelude.hpp"

namespace mosaic::detail::compiler {

// `$slot` asks the compiler what a name is, since a typedef can make a reference look like any slot.
std::string prelude(const Names& names) {
    return names.code(R"(#include <mosaic/mosaic.hpp>
#include <mosaic/detail/glue.hpp>

using mosaic::object;
using namespace std::chrono_literals;

using $object = mosaic::object;
using $integer = std::int64_t;
using $strings = std::vector<std::string>;
using $words = std::span<const char* const>;
using $birth = mosaic::detail::Birth;
using $slot_info = mosaic::detail::SlotInfo;
using $class_info = mosaic::detail::ClassInfo;
using $method_info = mosaic::detail::MethodInfo;
using $program_info = mosaic::detail::Program;
using $send_route = mosaic::detail::SendRoute;
template <class Actor>
using $create_route = mosaic::detail::CreateRoute<Actor>;
template <class Signature>
constexpr bool $sendable = mosaic::detail::has_sendable_parameters<Signature>;
template <class Reply>
constexpr bool $sendable_reply = mosaic::detail::is_sendable_reply<Reply>;
template <class Field>
constexpr bool $sendable_field = mosaic::detail::is_sendable<Field>;
template <class Record, auto... fields>
using $field_list = mosaic::detail::FieldList<Record, fields...>;
template <class Reply>
constexpr mosaic::detail::RequestSender<Reply> $request;
[[maybe_unused]] constexpr mosaic::detail::DelayedSender $send_later;
using $delay = mosaic::detail::Delay;
template <class Duration>
$delay $delay_of(const Duration& duration) {{ return mosaic::detail::delay_of(duration); }}
template <class Reply>
using $coroutine = mosaic::detail::Coroutine<Reply>;
template <class Operand>
auto $awaited(Operand&& operand) {{ return mosaic::detail::awaited(std::forward<Operand>(operand)); }}
template <class Id>
Id $copy_if(bool is_reached, const Id& id) {{ return is_reached ? id : Id(); }}
template <class Id>
Id $spend(Id& id) {{ return std::move(id); }}
using $skipped = mosaic::detail::Skipped;
using $after_comma = mosaic::detail::AfterComma;
[[maybe_unused]] constexpr mosaic::detail::Discard $discarded;
[[maybe_unused]] constexpr mosaic::detail::LogicalOperand<true> $conjunct;
[[maybe_unused]] constexpr mosaic::detail::LogicalOperand<false> $disjunct;
template <class Awaited>
auto $arrival(const Awaited& awaited) {{ return awaited.arrival(); }}
template <class Awaited>
auto $take(Awaited& awaited) {{ return awaited.take(); }}
template <auto handler>
mosaic::detail::ReturnedBy<handler> $missing_return() {{
    if constexpr (!std::is_void_v<mosaic::detail::ReturnedBy<handler>>) mosaic::detail::throw_missing_return();
}}
template <class Named, class Actor>
constexpr bool $names_actor() {{ return mosaic::detail::names_actor<Named, Actor>(); }}
template <auto sender>
constexpr bool $takes_notice = mosaic::detail::takes_notice<sender>;
template <auto sender, auto declared>
constexpr bool $implements = mosaic::detail::implements<sender, declared>;
using $class_index = std::uint16_t;
template <auto implementation, auto sender>
constexpr auto $describe_interface_method = mosaic::detail::describe_sent_interface_method<implementation, sender>;
template <class Pointer>
concept $data_member = std::is_member_object_pointer_v<Pointer>;
template <class Slot>
constexpr auto $addressable_slot = mosaic::detail::describe_slot<Slot>;
template <class Slot>
constexpr auto $unaddressable_slot = mosaic::detail::describe_unaddressable_slot<Slot>;
[[maybe_unused]] constexpr auto $hidden_slots = mosaic::detail::describe_hidden_slots;
template <auto handler, auto sender, std::uint16_t class_index>
constexpr auto $describe_method = mosaic::detail::describe_sent_method<handler, sender, class_index>;
template <class Actor, class Slots, class Signature, std::uint16_t class_index>
constexpr auto $describe_constructor = mosaic::detail::describe_sent_constructor<Actor, Slots, Signature, class_index>;
template <class Slots, auto destructor, const auto& layout>
constexpr auto $describe_class = mosaic::detail::describe_listed_class<Slots, destructor, layout>;
template <class Actor>
const Actor& $self(const void* slots) {{ return mosaic::detail::self_of<Actor>(slots); }}
inline $strings $strings_of($words words) {{ return {{words.begin(), words.end()}}; }}
#define $slot($slots, $name) []<class $in>($in*) {{ \
    if constexpr (requires {{ {{ &$in::$name }} -> $data_member; }}) \
        return $addressable_slot<decltype($in::$name)>(#$name, __builtin_offsetof($in, $name)); \
    else return $unaddressable_slot<decltype($in::$name)>(#$name); }}(static_cast<$slots*>(nullptr))

extern const $program_info $program;
const $program_info& mosaic::detail::linked_program() {{ return $program; }}
#ifndef MOSAIC_WITHOUT_MAIN
int main(int argc, char** argv) {{ return mosaic::detail::run_program($program, argc, argv); }}
#endif
#pragma GCC diagnostic ignored "-Winvalid-offsetof"
#ifndef __clang__ // GCC takes a file that #line names for a header.
#pragma GCC diagnostic ignored "-Wsubobject-linkage"
#endif
)");
}

std::string_view without_runtime_headers(std::string_view translation) {
    return translation.substr(translation.find("\n\n"));
}

}  // namespace mosaic::detail::compiler
