#pragma once

#include <string>

namespace adtbench::cli {

/// Replaces this process with adtbench-lab, which is in the same folder as this program, and gives it the
/// same command line. The process keeps its number, its open files and its environment, so signals, the exit
/// status and systemd work as for one program. Throws if adtbench-lab cannot be started.
[[noreturn]] void hand_over(const std::string& command, char** words);

}  // namespace adtbench::cli
