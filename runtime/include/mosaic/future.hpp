#pragma once

#include <utility>

namespace mosaic {

namespace detail {

struct Reply;
struct FutureAccess;

/// The future's owner no longer wants the reply.
void abandon_reply(Reply& reply) noexcept;

}  // namespace detail

/// A reply to come, which a method can `await` once. It belongs to the node that made the request.
template <class T>
class future {
public:
    future() noexcept = default;
    future(future&& other) noexcept : reply_(std::exchange(other.reply_, nullptr)) {}
    future& operator=(future&& other) noexcept {
        future taken(std::move(other));
        std::swap(reply_, taken.reply_);
        return *this;
    }
    ~future() {
        if (reply_ != nullptr) detail::abandon_reply(*reply_);
    }

    /// False if it is new, moved from or awaited.
    [[nodiscard]] bool valid() const noexcept { return reply_ != nullptr; }

private:
    friend struct detail::FutureAccess;
    detail::Reply* reply_ = nullptr;
};

namespace detail {

struct FutureAccess {
    template <class T>
    static Reply* reply(const future<T>& value) noexcept {
        return value.reply_;
    }

    /// The future must be valid. The caller has to free the reply.
    template <class T>
    static Reply& detach(future<T>& value) noexcept {
        return *std::exchange(value.reply_, nullptr);
    }

    template <class T>
    static future<T> adopt(Reply& reply) noexcept {
        future<T> value;
        value.reply_ = &reply;
        return value;
    }
};

}  // namespace detail
}  // namespace mosaic
