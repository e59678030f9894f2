#pragma once

#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// A heading such as "1000", "1,000 h" or "Flux_1000h (%)".
struct TimeHeading {
  std::size_t column = 0;
  /// The time, with its unit of measure if it has one.
  std::string time{};
  /// The rest of the heading, which names the measured quantity.
  std::string quantity{};
};

/// Returns the headings of a row that are times. The result is empty unless there are several and they rise.
std::vector<TimeHeading> time_headings(const Table::Row& row);

/// The rows under one header.
struct Block {
  Table::Row header{};
  /// The first row of a two-row header.
  Table::Row above{};
  std::vector<Table::Row> rows{};
};

/// Converts a table with one row for each unit, under headers of times, into a table with one row for each
/// reading.
void unfold_rows(Table& table, const std::vector<Block>& blocks, const TableOptions& options,
                 std::vector<std::string>& notes);

}  // namespace adtbench
