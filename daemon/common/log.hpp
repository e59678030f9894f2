#pragma once

#include <string_view>

namespace adtbench {

enum class Severity { info, warning, alarm };

/// Writes a line to stderr.
void log(Severity severity, std::string_view message);
void log_only_from(Severity severity);

}  // namespace adtbench
