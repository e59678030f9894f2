#pragma once

#include <filesystem>

#include "daemon/cli/common/arguments.hpp"
#include "daemon/dataset/measurements.hpp"

namespace adtbench::cli {

bool is_database(const std::filesystem::path& file);

/// The number in `--where test=N`, or 0.
int chosen_test(const FileArguments& arguments);

/// Reads the table or the database, and prints how it was understood.
Source read_source(const FileArguments& arguments);

}  // namespace adtbench::cli
