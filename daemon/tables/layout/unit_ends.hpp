#pragma once

#include "daemon/tables/layout/table_readings.hpp"

/// When the rows of a unit end early, the values alone do not show whether the unit failed or was removed.
namespace adtbench {

/// Reads a cell of a status column. Returns nothing unless the cell is one of the known words.
std::optional<UnitEnd> read_status(std::string_view heading, std::string_view cell);

struct EndOfUnit {
  std::optional<analysis::SuddenFailure> sudden_failure{};
  bool removed = false;
};

/// Returns how each unit ended, according to its status or the user's flags. The rows of each unit are in
/// order of time, and some may have no value. A failure is dated by the first row without a value that is
/// marked as failed. If there is no such row, it is dated by the next readout of the other units.
std::vector<EndOfUnit> ends_of_units(const std::vector<std::vector<TableReading>>& units,
                                     const TableOptions& options, std::vector<std::string>& notes);

}  // namespace adtbench
