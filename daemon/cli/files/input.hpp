#pragma once

#include <filesystem>

#include "daemon/cli/common/arguments.hpp"
#include "daemon/dataset/measurements.hpp"

namespace adtbench::cli {

bool is_database(const std::filesystem::path& file);

/// Returns the number in `--where test=N`, or 0 if it is not given.
int chosen_test(const FileArguments& arguments);

/// Reads the table or the database, and prints notes on how it was interpreted.
FitInput read_fit_input(const FileArguments& arguments);

}  // namespace adtbench::cli
