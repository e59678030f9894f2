#pragma once

#include "daemon/tables/cells/heading.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// The part that each column of a table with one reading a row plays, by index.
struct Columns {
  std::size_t value = 0;
  /// What the value's heading says that it is.
  std::optional<Indicator::Kind> kind{};
  std::optional<std::size_t> time{};
  /// Where the time is one of the day.
  std::optional<std::size_t> date{};
  std::optional<std::size_t> unit{};
  std::optional<std::size_t> temperature{};
  std::optional<std::size_t> current{};
  std::optional<std::size_t> humidity{};
  std::optional<std::size_t> reference{};
  std::optional<std::size_t> count{};
  /// Those that say of some unit that it has failed, or was removed.
  std::vector<std::size_t> status{};
  /// Units of different products are never fitted together.
  std::vector<std::size_t> product{};
  /// Unit names count only within a test, lot or board.
  std::vector<std::size_t> batch{};
};

/// The columns that play a role: those of the heading `choice`, or without one, those whose heading says so.
std::vector<std::size_t> matching(const std::vector<std::string>& cells, Heading::Role role,
                                  const std::string& choice = "");

/// The columns of time, or else those of dates.
std::vector<std::size_t> time_columns(const std::vector<std::string>& cells, const ColumnChoices& choices);

/// Throws `BadInput` with the flag that settles it, if a column is missing or two could be meant.
Columns find_columns(const Table& table, const TableOptions& options, std::optional<Indicator> indicator);

/// The column of this heading, whatever its letter case. `flag` is for the message.
std::size_t column_named(const Table& table, const std::string& name, std::string_view flag);

}  // namespace adtbench
