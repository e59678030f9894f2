#pragma once

#include "daemon/files/table_readings.hpp"
#include "daemon/fitting/dataset.hpp"

namespace adtbench {

/// Reads a table with one reading a row into one dataset for each product. Says in `notes` how it understood
/// the table, and throws `BadInput` where it could only guess.
std::vector<Dataset> read_datasets(std::string_view text, const std::string& file,
                                   const TableOptions& options, std::vector<std::string>& notes);

}  // namespace adtbench
