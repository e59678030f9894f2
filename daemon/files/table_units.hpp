#pragma once

#include "daemon/files/table_readings.hpp"
#include "daemon/fitting/measurements.hpp"

namespace adtbench {

/// Sorts a table's readings into units and products, and gives each unit a start at 0 h. Adds to the source's
/// notes what it understood, and throws `BadInput` where it could only guess.
void gather_units(const Table& table, const Columns& columns, TableReadings readings,
                  const TableOptions& options, Source& source);

}  // namespace adtbench
