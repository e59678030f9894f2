#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

namespace adtbench {

/// Passes all raw readings that the test has so far to `write` as CSV, and returns the number of rows. The
/// database is closed while `write` runs, so `write` may be slow.
std::size_t export_readings(const std::filesystem::path& database, int test, double until_hours,
                            const std::function<void(std::string_view)>& write);

}  // namespace adtbench
