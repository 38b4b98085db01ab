#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <list>
#include <string>
#include <thread>

#include "node/host/descriptor.hpp"
#include "node/host/inspection/session.hpp"

namespace mosaic::detail {

/// A node's port for `mosaic inspect` and `mosaic top`. One thread accepts, and each connection has a thread of its
/// own, so no client can hold up the node or another client. Only the node's thread calls it.
class InspectionServer {
public:
    static bool is_wanted(const Settings& settings) noexcept;

    /// Listens, but accepts nothing yet. Throws `UsageError`, or `std::runtime_error` if it cannot listen.
    InspectionServer(const Settings& settings, Node& node, Errands& errands, std::function<std::string()> figures);
    InspectionServer(const InspectionServer&) = delete;
    InspectionServer& operator=(const InspectionServer&) = delete;
    ~InspectionServer();

    /// Returns false if the system has no thread to spare.
    bool start();

private:
    enum class Standing : std::uint8_t { stranger, admitted, gone };

    struct Visitor {
        /// Closed only once its thread has been joined, so that its number is good for `shutdown`.
        Descriptor socket;
        std::atomic<Standing> standing = Standing::stranger;
        std::thread thread;
    };

    void accept_until_stopped();
    void welcome(Descriptor socket);
    void dismiss(std::list<Visitor>::iterator visitor);
    void serve(Visitor& visitor);

    InspectedNode inspected_;
    TlsContext tls_;
    Descriptor listener_;
    std::atomic<bool> is_stopping_ = false;
    std::atomic<int> sessions_ = 0;
    /// The accepting thread's. Oldest first.
    std::list<Visitor> visitors_;
    std::thread acceptor_;
};

}  // namespace mosaic::detail
