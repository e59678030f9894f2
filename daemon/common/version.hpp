#pragma once

#include <string_view>

namespace adtbench {

extern const std::string_view program_version;

}  // namespace adtbench
