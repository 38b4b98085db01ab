// A process that a method starts gets its node's environment, but is no part of that launch.
//
// The variables stay where the program can read them. One more lists them with their values, so that another mosaic
// process can tell what it has inherited from what was set for it.
#pragma once

namespace mosaic::detail {

/// Both must be called while the process has one thread.
void drop_inherited_variables();
void mark_variables_as_own();

}  // namespace mosaic::detail
