#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/files/table.hpp"

namespace adtbench {

/// The columns that the user has named. An empty one is recognised by its heading.
struct ColumnChoices {
  std::string unit{};
  std::string time{};
  std::string value{};
  std::string temperature{};
  std::string current{};
};

/// The part that each column of a table of degradation plays, by index.
struct Columns {
  std::size_t time = 0;
  std::size_t value = 0;
  std::optional<std::size_t> unit{};
  std::optional<std::size_t> temperature{};
  std::optional<std::size_t> current{};
  /// Units of different products are never fitted together.
  std::vector<std::size_t> product{};
  /// Unit names count only within a test, lot or board.
  std::vector<std::size_t> batch{};
};

/// A heading in lower case without punctuation, and the unit of measure that it gives, as in "Time (h)" or
/// "time_h".
struct Heading {
  explicit Heading(std::string_view text);
  std::string name;
  std::string measure;
};

/// How many of the time, value and unit columns a row names.
int header_score(const std::vector<std::string>& cells, const ColumnChoices& choices);

/// Throws `BadInput` with the flag that settles it, if a column is missing or two could be meant.
Columns find_columns(const Table& table, const ColumnChoices& choices);

/// The column of this heading, whatever its letter case. `flag` is for the message.
std::size_t column_named(const Table& table, const std::string& name, std::string_view flag);

}  // namespace adtbench
