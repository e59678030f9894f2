#pragma once

#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Converts a table with one column for each unit into a table with one row for each reading. Any other table
/// is left unchanged. `above` is the first row of a two-row header, which groups the columns by stress or by
/// product.
void unfold_columns(Table& table, const Table::Row& above, const TableOptions& options,
                    std::optional<Indicator> indicator, std::vector<std::string>& notes);

}  // namespace adtbench
