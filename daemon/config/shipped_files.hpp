#pragma once

#include <map>
#include <string_view>

namespace adtbench {

// The build puts these files into the program, so that it needs no other files to run.

extern const std::string_view demo_bench_toml;
extern const std::string_view demo_plan_toml;

/// The files of config/profiles, by the names of their drivers.
const std::map<std::string_view, std::string_view>& shipped_profiles();

}  // namespace adtbench
