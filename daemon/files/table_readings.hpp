#pragma once

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "analysis/exposure.hpp"
#include "daemon/files/columns.hpp"
#include "daemon/files/number_format.hpp"

namespace adtbench {

struct TableOptions {
  ColumnChoices columns{};
  std::optional<DecimalMark> decimal{};
  /// Keeps the rows in which a column has a value. Several values of one column are alternatives.
  std::vector<std::pair<std::string, std::string>> where{};
  double until_hours = HUGE_VAL;
  /// The value is the degradation itself.
  bool rises = false;
};

struct TableReading {
  std::size_t line = 0;
  std::string product{};
  std::string batch{};
  std::string unit{};
  analysis::Condition condition{};
  double hours = 0;
  double value = 0;
};

/// The rows of a table as numbers in hours, °C and mA. Says in `notes` how it understood the table.
std::vector<TableReading> read_readings(Table& table, const Columns& columns, const TableOptions& options,
                                        std::vector<std::string>& notes);

}  // namespace adtbench
