#pragma once

#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// A heading such as "1000", "1,000 h" or "Flux_1000h (%)".
struct TimeHeading {
  std::size_t column = 0;
  /// With its unit of measure, if it has one.
  std::string time{};
  /// The rest of it.
  std::string quantity{};
};

/// Empty unless the row has several, and they rise.
std::vector<TimeHeading> time_headings(const Table::Row& row);

/// Rows under one header.
struct Block {
  Table::Row header{};
  /// The upper half of a header of two rows.
  Table::Row above{};
  std::vector<Table::Row> rows{};
};

/// Turns a row for each unit, under headers of times, into a row for each reading.
void unfold_rows(Table& table, const std::vector<Block>& blocks, const TableOptions& options,
                 std::vector<std::string>& notes);

}  // namespace adtbench
