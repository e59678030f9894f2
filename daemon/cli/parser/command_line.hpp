#pragma once

#include "daemon/cli/common/arguments.hpp"

namespace adtbench::cli {

/// Parses the command line, runs the command, reports any error, and returns the exit status.
///
/// It knows the flags and the help of every command. If the command is not among `commands`, it calls
/// `otherwise` with the command's name.
int run_command_line(int count, char** words, const Commands& commands,
                     const std::function<void(const std::string&)>& otherwise = {});

}  // namespace adtbench::cli
