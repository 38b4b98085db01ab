#pragma once

#include <sys/socket.h>
#include <unistd.h>

namespace mosaic::detail {

/// Whether the kernel says that the other end of a Unix socket belongs to this process's user.
inline bool is_own_user(int socket) noexcept {
    ucred peer{};
    socklen_t length = sizeof peer;
    return ::getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &length) == 0 && peer.uid == ::geteuid();
}

}  // namespace mosaic::detail
