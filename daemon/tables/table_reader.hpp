#pragma once

#include "daemon/dataset/measurements.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// The cells of a text file or a workbook, not yet arranged.
Table cells_of(std::string bytes, const std::string& file, const TableOptions& options,
               std::vector<std::string>& notes);

/// Reads the bytes of a text table or an .xlsx workbook, of which `file` is the name for messages. Throws
/// `BadInput` where it could only guess, with the flag that settles it.
Source read_table(std::string bytes, const std::string& file, const TableOptions& options,
                  const FitFlags& flags);

}  // namespace adtbench
