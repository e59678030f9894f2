#pragma once

#include <string_view>

namespace adtbench {

enum class Severity { info, warning, alarm };

/// Writes a line to stderr, and never waits for that. While stderr is blocked, the oldest waiting lines are
/// dropped.
void log(Severity severity, std::string_view message);
void set_log_level(Severity severity);

}  // namespace adtbench
