#pragma once

#include "daemon/tables/table_units.hpp"

namespace adtbench {

/// Throws `BadInput` if a column that is not taken for a product or a stress parts units that would be fitted
/// together into groups that clearly age apart.
void check_pooling(const Table& table, const Columns& columns, const TableOptions& options,
                   const std::vector<UnitRows>& units);

}  // namespace adtbench
