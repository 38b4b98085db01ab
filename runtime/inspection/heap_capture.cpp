#include "runtime/inspection/heap_capture.hpp"

#include <stdexcept>
#include <utility>

#include "runtime/objects/lifecycle.hpp"

namespace mosaic::detail {
namespace {

class HeapCapture {
public:
    explicit HeapCapture(const Node& node);

    HeapGraph run(const std::function<bool(const Header&)>& is_in_global) &&;

private:
    std::uint32_t add_label(std::string text);
    /// The method's name. The label after it is for a message of that method that waits in a stream.
    [[nodiscard]] std::uint32_t label_of(const MethodInfo& method) const noexcept;

    void add_object(const Header& header);
    void add_slots(const Header& actor);
    void add_waiting_in_stream(Message& message);
    void add_reference(const Header& target, std::uint32_t label);

    void add_suspension(const Header& busy);
    void add_scheduled();
    void add_queued(Message& message);
    void add_arguments(Message& message, RootKind kind);
    void add_root(const Header& header, RootKind kind, std::uint32_t detail = no_label);

    const Node& node_;
    HeapGraph graph_;
    const std::uint32_t forward_label_ = add_label("(connected)");
    const std::uint32_t watcher_label_ = add_label("(monitored by)");
    std::uint32_t builtin_label_ = 0;
    /// By class, and by method.
    std::vector<std::uint32_t> first_slot_label_;
    std::vector<std::uint32_t> method_labels_;
    /// By object: how much of its counter has been accounted for, and one more than its place among the roots.
    std::vector<std::uint32_t> explained_;
    std::vector<std::uint32_t> root_numbers_;
    std::uint32_t awaiting_method_ = no_label;
};

template <class Visit>
void for_each_argument_id(Message& message, Visit visit) {
    auto visit_id = [&](object& id) {
        if (id) visit(*IdAccess::header(id));
    };
    if (message.method->arguments != nullptr) message.method->arguments->visit_ids(message, IdVisitor(&visit_id));
}

ObjectKind object_kind_of(const Header& header) noexcept {
    if (header.is_proxy()) return ObjectKind::proxy;
    const bool is_actor = header.is_local_actor() && header.kind != Kind::expected && !is_tombstone(header);
    return is_actor ? ObjectKind::actor : ObjectKind::stream;
}

HeapCapture::HeapCapture(const Node& node)
    : node_(node), explained_(node.headers.index_limit()), root_numbers_(explained_.size()) {
    const auto add_method = [&](const std::string& name) {
        const std::uint32_t label = add_label(name);
        add_label("(argument of " + name + ")");
        return label;
    };
    builtin_label_ = add_method("await");
    for (const ClassInfo* const info : node.program.classes) {
        graph_.classes.emplace_back(info->name);
        first_slot_label_.push_back(static_cast<std::uint32_t>(graph_.labels.size()));
        for (const SlotInfo& slot : info->slots) add_label(std::string(".") + slot.name);
    }
    for (const MethodInfo* const method : node.program.methods) {
        method_labels_.push_back(add_method(full_name(node, *method)));
    }
}

std::uint32_t HeapCapture::add_label(std::string text) {
    graph_.labels.push_back(std::move(text));
    return static_cast<std::uint32_t>(graph_.labels.size() - 1);
}

std::uint32_t HeapCapture::label_of(const MethodInfo& method) const noexcept {
    return method.role == Role::builtin || &method == &Notices::notice_method ? builtin_label_
                                                                              : method_labels_[method.index];
}

HeapGraph HeapCapture::run(const std::function<bool(const Header&)>& is_in_global) && {
    graph_.objects.reserve(explained_.size());
    node_.headers.for_each([&](const Header& header) { add_object(header); });
    add_scheduled();
    node_.headers.for_each([&](const Header& header) {
        if (header.counter % weight_unit <= explained_[HeaderPool::index_of(header)]) return;
        if (is_in_global(header)) return add_root(header, RootKind::global);
        add_root(header, RootKind::hidden, awaiting_method_);
    });
    return std::move(graph_);
}

void HeapCapture::add_object(const Header& header) {
    const std::uint32_t index = HeaderPool::index_of(header);
    graph_.objects.resize(index, {.references_end = static_cast<std::uint32_t>(graph_.references.size())});

    if (header.watched) {
        node_.monitors.for_each_watcher(header, [&](const Header& watcher) { add_reference(watcher, watcher_label_); });
    }
    if (has_slots(header)) {
        add_slots(header);
        if (header.kind == Kind::busy) add_suspension(header);
    } else if (header.kind == Kind::newborn) {
        const Message& constructor = header.buffer.oldest();
        add_root(header, RootKind::message, label_of(*constructor.method));
        header.buffer.for_each([&](Message& message) {
            if (&message == &constructor) return add_arguments(message, RootKind::argument);
            add_queued(message);
        });
    } else if (has_buffer(header)) {
        header.buffer.for_each([&](Message& message) { add_waiting_in_stream(message); });
    } else if (header.kind == Kind::bound_stream) {
        add_reference(*header.forward, forward_label_);
    } else if (header.is_proxy()) {
        const Import& import = *header.import;
        if (import.shortcut != nullptr) add_reference(*import.shortcut, forward_label_);
        import.held.for_each([&](Message& message) { add_arguments(message, RootKind::argument); });
        if (import.acquiring) add_root(header, RootKind::protocol);
        if (import.route == Route::fencing || import.route == Route::retiring) add_root(header, RootKind::protocol);
        graph_.crossings.push_back({header.name(), import.weight, index});
    }
    if (header.counter >= weight_unit) {
        graph_.crossings.push_back({header.name(), node_.references.ledger().outstanding(header), index});
    }

    if (graph_.references.size() > std::numeric_limits<std::uint32_t>::max()) {
        throw std::length_error("the node has more than 4,294,967,295 references");
    }
    graph_.objects.push_back(
        {static_cast<std::uint32_t>(graph_.references.size()), header.class_index, object_kind_of(header)});
}

void HeapCapture::add_slots(const Header& actor) {
    std::uint32_t label = first_slot_label_[actor.class_index];
    auto visit = [&](object& id) {
        if (id) add_reference(*IdAccess::header(id), label);
    };
    for (const SlotInfo& slot : class_of(node_, actor).slots) {
        for_each_id_in_slot(actor, slot, visit);
        ++label;
    }
}

void HeapCapture::add_waiting_in_stream(Message& message) {
    if (message.method == &Monitors::request_method) return add_arguments(message, RootKind::monitor);
    for_each_argument_id(message, [&](const Header& target) { add_reference(target, label_of(*message.method) + 1); });
}

void HeapCapture::add_reference(const Header& target, std::uint32_t label) {
    const std::uint32_t index = HeaderPool::index_of(target);
    ++explained_[index];
    graph_.references.push_back({index, label});
}

void HeapCapture::add_suspension(const Header& busy) {
    if (const Activation* const activation = node_.activations.suspended_in(busy)) {
        Message& request = *activation->request;
        awaiting_method_ = label_of(*request.method);
        add_root(busy, RootKind::awaiting, awaiting_method_);
        add_arguments(request, RootKind::argument);
    }
    node_.activations.for_each_in_backlog(busy, [&](Message& message) { add_queued(message); });
}

void HeapCapture::add_scheduled() {
    node_.queue.for_each_since(RunQueue::Ends{},
                               [&](const Message& message) { add_queued(const_cast<Message&>(message)); });
    node_.back_pressure.for_each_deferred([&](const Header& actor) {
        if (actor.kind != Kind::newborn) add_root(actor, RootKind::protocol);
    });
    node_.notices.for_each_held([&](const Header& held) { add_root(held, RootKind::protocol); });
    node_.nursery.for_each_early_starter([&](const Header& actor) { add_root(actor, RootKind::protocol); });
    node_.timers.for_each_send([&](const TimedSend& send) {
        add_root(*send.target, RootKind::timer, label_of(send));
        add_arguments(*send.message, RootKind::timer);
    });
}

void HeapCapture::add_queued(Message& message) {
    const MethodInfo& method = *message.method;
    if (method.role != Role::builtin || &method == &Replies::identify_method) {
        add_root(*message.target, RootKind::message, label_of(method));
    } else if (&method == &Shortener::probe_method || method.index != 0 || Activations::is_backlog_turn(message)) {
        // Those that travel have an index. A resumption has no count of its own, and the rest no target.
        add_root(*message.target, RootKind::protocol);
    }
    add_arguments(message, RootKind::argument);
}

void HeapCapture::add_arguments(Message& message, RootKind kind) {
    for_each_argument_id(message, [&](const Header& target) { add_root(target, kind, label_of(*message.method)); });
}

/// Accounts for one count. An object keeps only its most telling root, however long the queues are.
void HeapCapture::add_root(const Header& header, RootKind kind, std::uint32_t detail) {
    const std::uint32_t index = HeaderPool::index_of(header);
    ++explained_[index];
    std::uint32_t& number = root_numbers_[index];
    if (number == 0) {
        graph_.roots.push_back({index, detail, kind});
        number = static_cast<std::uint32_t>(graph_.roots.size());
    } else if (kind < graph_.roots[number - 1].kind) {
        graph_.roots[number - 1] = {index, detail, kind};
    }
}

}  // namespace

HeapGraph capture_heap(const Node& node, const std::function<bool(const Header&)>& is_in_global) {
    return HeapCapture(node).run(is_in_global);
}

}  // namespace mosaic::detail
