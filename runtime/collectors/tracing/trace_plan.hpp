#pragma once

#include <cstdint>

namespace mosaic::detail {

/// One pass of the tracing core, as a policy asks for it.
///
/// Any set of candidates is safe to trace by itself. A reference from outside the set is not explained, which makes
/// its target a root: the counters do the work of a remembered set.
struct TracePlan {
    enum class Scope : std::uint8_t {
        all,    ///< Its survivors are old from then on.
        young,  ///< What is not old.
        page,   ///< One page of headers.
    };

    Scope scope = Scope::all;
    std::uint32_t page = 0;
    /// No method runs until it is over.
    bool is_atomic = false;
    /// An incremental-update pass. It only guesses what is alive, and frees nothing. What it does not reach, and each
    /// actor that runs before it does, is made young again, for a snapshot pass to decide.
    bool is_tentative = false;
    /// Grey objects are not queued. The marker passes over the table until nobody has asked for another pass.
    bool rescans = false;
    /// Weight makes no root. Proxies are candidates, marks come from other nodes too, and the sweep waits to be
    /// allowed.
    bool is_cluster_wide = false;
    /// The census flags every object as `surveyed`.
    bool is_survey = false;
};

}  // namespace mosaic::detail
