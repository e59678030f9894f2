#pragma once

#include "daemon/dataset/measurements.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Returns the cells of a text file or a workbook. `arrange` has not yet been applied to them.
Table cells_of(std::string bytes, const std::string& file, const TableOptions& options,
               std::vector<std::string>& notes);

/// Reads the bytes of a text table or an .xlsx workbook. `file` is its name in messages. If the table is
/// ambiguous, throws `BadInput` with a message that names the flag that resolves the ambiguity.
FitInput read_table(std::string bytes, const std::string& file, const TableOptions& options,
                    const FitFlags& flags);

}  // namespace adtbench
