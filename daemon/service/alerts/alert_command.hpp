#pragma once

#include <string>
#include <vector>

namespace adtbench {

/// Runs a program with a line of JSON as its standard input. Throws if it fails, or takes more than 10 s.
void run_alert_command(const std::vector<std::string>& command, const std::string& json);

}  // namespace adtbench
