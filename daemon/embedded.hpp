#pragma once

#include <map>
#include <string_view>
#include <vector>

namespace adtbench {

/// What the build puts into the program, so that it needs no files beside it.
extern const std::string_view program_version;
extern const std::string_view demo_bench_toml;
extern const std::string_view demo_plan_toml;

/// The files of schema/, in order.
const std::vector<std::string_view>& migrations();

/// The dashboard's files, by their paths on the web port.
const std::map<std::string_view, std::string_view>& web_files();

/// The files of config/profiles, by the names of their drivers.
const std::map<std::string_view, std::string_view>& shipped_profiles();

extern const std::string_view report_css;

}  // namespace adtbench
