#pragma once

#include <string>

namespace adtbench {

/// Returns the name of the user account that runs this program.
std::string own_account();

/// Returns the name of the user account that owns the other end of a loopback connection, according to the
/// kernel.
std::string peer_account(int peer_port, int own_port);

}  // namespace adtbench
