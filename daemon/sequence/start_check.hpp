#pragma once

#include "daemon/bench/controller.hpp"
#include "daemon/config/plan.hpp"

namespace adtbench {

/// Checks that the plan's instruments work, and that its chambers are safe to use. Returns the identities of
/// the instruments, or throws `WrongState`. It must be called on a thread of the clock.
std::vector<Identity> check_before_start(Controller& controller, const Plan& plan);

}  // namespace adtbench
