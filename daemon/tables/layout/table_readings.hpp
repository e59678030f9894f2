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
  /// This is NaN for a row that has no value but is still needed. Such a row has a status, or has a date that
  /// may be the unit's start.
  double value = 0;
  std::optional<UnitEnd> status{};
};

struct TableReadings {
  std::vector<TableReading> rows{};
  /// The times are dates, so `hours` counts from 1970.
  bool dated = false;
  /// From a column that gives the number of units in each mean.
  std::optional<int> sample_size{};
};

/// Drops the rows that `--where` excludes.
void apply_filters(Table& table, const TableOptions& options);

/// Converts the rows of a table to numbers in hours, °C, mA and %. Adds notes on how the table was
/// interpreted.
TableReadings read_readings(Table& table, const Columns& columns, const TableOptions& options,
                            bool may_be_negative, std::vector<std::string>& notes);

}  // namespace adtbench
