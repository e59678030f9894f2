#pragma once

#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Turns a column for each unit into a row for each reading, and leaves any other table as it is. `above` is
/// the upper half of a header of two rows, which groups the columns by stress or by product.
void unfold_columns(Table& table, const Table::Row& above, const TableOptions& options,
                    std::optional<Indicator> indicator, std::vector<std::string>& notes);

}  // namespace adtbench
