#pragma once

#include "daemon/tables/layout/table_readings.hpp"

/// A table cannot show by itself whether a unit whose rows end has failed or was removed.
namespace adtbench {

/// What a cell in a column of status says, if it is one of the known words.
std::optional<UnitEnd> read_status(std::string_view heading, std::string_view cell);

struct EndOfUnit {
  std::optional<analysis::SuddenFailure> sudden_failure{};
  bool removed = false;
};

/// For each unit, what its status or the user's flags say. `units` are in order of time, and may have rows
/// without a value. A unit has failed by its first such row that says so, or else by the next readout of the
/// other units.
std::vector<EndOfUnit> ends_of_units(const std::vector<std::vector<TableReading>>& units,
                                     const TableOptions& options, std::vector<std::string>& notes);

}  // namespace adtbench
