#pragma once

#include "daemon/tables/table_units.hpp"

namespace adtbench {

/// Guards against fitting different products together by mistake. Throws `BadInput` if a column that is not
/// used as a product or a stress divides the units of one fit into groups that clearly age at different
/// rates.
void check_pooling(const Table& table, const Columns& columns, const TableOptions& options,
                   const std::vector<UnitRows>& units);

}  // namespace adtbench
