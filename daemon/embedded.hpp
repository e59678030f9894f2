#pragma once

#include <string_view>
#include <vector>

namespace adtbench {

/// What the build puts into the program, so that it needs no files beside it.
extern const std::string_view program_version;
extern const std::string_view demo_bench_toml;
extern const std::string_view demo_plan_toml;

/// The files of schema/, in order.
const std::vector<std::string_view>& migrations();

}  // namespace adtbench
