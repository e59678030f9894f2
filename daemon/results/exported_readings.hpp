#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

namespace adtbench {

/// Feeds `write` the CSV of every raw reading that a test has now, and returns the number of rows. The
/// database is not held open while `write` runs, so that may take as long as it likes.
std::size_t export_readings(const std::filesystem::path& database, int test, double until_hours,
                            const std::function<void(std::string_view)>& write);

}  // namespace adtbench
