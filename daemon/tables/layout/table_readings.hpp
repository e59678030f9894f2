#pragma once

#include "daemon/tables/layout/columns.hpp"

namespace adtbench {

struct TableReading {
  std::size_t line = 0;
  /// Index into the table's rows.
  std::size_t row = 0;
  std::string product{};
  std::string batch{};
  std::string unit{};
  bool reference = false;
  analysis::Condition condition{};
  double hours = 0;
  /// NaN for a row without one that still has a meaning: it is dated and may be the unit's start, or it has a
  /// status.
  double value = 0;
  std::optional<UnitEnd> status{};
};

struct TableReadings {
  std::vector<TableReading> rows{};
  /// The hours count from 1970.
  bool dated = false;
  /// From a column that gives the number of units in each mean.
  std::optional<int> sample_size{};
};

/// Drops the rows that `--where` excludes.
void apply_filters(Table& table, const TableOptions& options);

/// The rows of a table as numbers in hours, °C, mA and %. Says in `notes` how it understood the table.
TableReadings read_readings(Table& table, const Columns& columns, const TableOptions& options,
                            bool may_be_negative, std::vector<std::string>& notes);

}  // namespace adtbench
