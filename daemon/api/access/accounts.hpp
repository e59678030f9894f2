#pragma once

#include <string>

namespace adtbench {

/// The account that runs this program.
std::string own_account();

/// The account that holds the other end of a loopback connection, as the kernel knows it.
std::string peer_account(int peer_port, int own_port);

}  // namespace adtbench
