#pragma once

#include "daemon/dataset/measurements.hpp"
#include "daemon/tables/layout/table_readings.hpp"

namespace adtbench {

/// A unit as the table has it.
struct UnitRows {
  /// Units are fitted together where both of these are the same.
  std::string product{};
  analysis::Condition condition{};
  /// Its first and its last.
  std::array<std::size_t, 2> rows{};
  /// The change of its value in an hour, relative if the values are.
  double pace = 0;
};

/// Sorts a table's readings into units and products, and gives each unit a start at 0 h. Adds to the source's
/// notes what it understood, and throws `BadInput` where it could only guess. Returns the units that were
/// stressed.
std::vector<UnitRows> gather_units(const Table& table, const Columns& columns, TableReadings readings,
                                   const TableOptions& options, Source& source);

}  // namespace adtbench
