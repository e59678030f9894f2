#pragma once

#include "daemon/files/table.hpp"
#include "daemon/files/table_options.hpp"
#include "daemon/fitting/measurements.hpp"

namespace adtbench {

/// The cells of a text file or a workbook, not yet arranged.
Table cells_of(std::string bytes, const std::string& file, const TableOptions& options,
               std::vector<std::string>& notes);

/// Reads the bytes of a text table or an .xlsx workbook, of which `file` is the name for messages. Throws
/// `BadInput` where it could only guess, with the flag that settles it.
Source read_table(std::string bytes, const std::string& file, const TableOptions& options,
                  const FitFlags& flags);

}  // namespace adtbench
