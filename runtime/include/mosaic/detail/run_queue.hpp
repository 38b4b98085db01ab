#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <mosaic/detail/message.hpp>

namespace mosaic::detail {

inline constexpr std::size_t priority_levels = max_priority - min_priority + 1;

constexpr std::size_t level_of(int priority) noexcept { return static_cast<std::size_t>(priority - min_priority); }

/// The messages that wait to run: one intrusive queue for each priority.
class RunQueue {
public:
    struct Level {
        Message* head = nullptr;
        Message** tail = &head;

        /// It must not be empty.
        Message& pop() noexcept {
            Message& message = *head;
            head = message.next;
            if (head == nullptr) [[likely]]
                tail = &head;
            return message;
        }
    };

    /// Where the levels ended at some time.
    struct Ends {
        std::uint64_t occupancy;
        std::array<Message**, priority_levels> tails;
    };

    RunQueue() = default;
    RunQueue(const RunQueue&) = delete;
    RunQueue& operator=(const RunQueue&) = delete;
    ~RunQueue() = default;

    void push_back(int priority, Message& message) noexcept { push_back(priority, message, message); }
    void push_front(int priority, Message& message) noexcept { push_front(priority, message, message); }

    /// Adds the messages linked from `first` to `last`.
    void push_back(int priority, Message& first, Message& last) noexcept {
        Level& level = occupy(priority);
        last.next = nullptr;
        *level.tail = &first;
        level.tail = &last.next;
    }

    void push_front(int priority, Message& first, Message& last) noexcept {
        Level& level = occupy(priority);
        if (level.head == nullptr) level.tail = &last.next;
        last.next = level.head;
        level.head = &first;
    }

    /// Has a bit for each level that may hold a message. It changes whenever a higher level gains one.
    [[nodiscard]] std::uint64_t occupancy() const noexcept { return occupancy_; }

    /// The highest level that holds a message, or null.
    Level* highest() noexcept {
        while (occupancy_ != 0) {
            const auto index = static_cast<std::size_t>(63 - std::countl_zero(occupancy_));
            if (levels_[index].head != nullptr) return &levels_[index];
            occupancy_ &= ~(std::uint64_t{1} << index);
        }
        return nullptr;
    }

    [[nodiscard]] std::size_t count_up_to(std::size_t limit) const noexcept {
        std::size_t count = 0;
        for (std::uint64_t left = occupancy_; left != 0; left &= left - 1) {
            const Message* message = levels_[static_cast<std::size_t>(std::countr_zero(left))].head;
            for (; message != nullptr && count < limit; message = message->next) ++count;
        }
        return count;
    }

    void note_ends(Ends& ends) const noexcept {
        ends.occupancy = occupancy_;
        for (std::uint64_t left = occupancy_; left != 0; left &= left - 1) {
            const auto index = static_cast<std::size_t>(std::countr_zero(left));
            ends.tails[index] = levels_[index].tail;
        }
    }

    /// Shows the messages that have been added at the back. None must have been taken meanwhile.
    template <class Visit>
    void for_each_since(const Ends& ends, Visit visit) const {
        for (std::uint64_t left = occupancy_; left != 0; left &= left - 1) {
            const auto index = static_cast<std::size_t>(std::countr_zero(left));
            const Message* message = (ends.occupancy >> index & 1U) != 0 ? *ends.tails[index] : levels_[index].head;
            for (; message != nullptr; message = message->next) visit(*message);
        }
    }

    [[nodiscard]] int priority_of(const Level& level) const noexcept {
        return static_cast<int>(&level - levels_.data()) + min_priority;
    }

private:
    Level& occupy(int priority) noexcept {
        // Mostly it is set, and the scheduler's next read would have to wait for the store.
        const std::uint64_t bit = std::uint64_t{1} << level_of(priority);
        if ((occupancy_ & bit) == 0) [[unlikely]]
            occupancy_ |= bit;
        return levels_[level_of(priority)];
    }

    std::uint64_t occupancy_ = 0;
    std::array<Level, priority_levels> levels_;
};

}  // namespace mosaic::detail
