#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace adtbench {

enum class DecimalMark { point, comma };
enum class DateOrder { day_first, month_first };
enum class UnitEnd { failed, removed };
enum class Layout { one_reading_a_row, units_in_rows, units_in_columns };

/// The columns that the user has named. An empty one is recognised by its heading.
struct ColumnChoices {
  std::string unit{};
  std::string time{};
  std::string value{};
  std::string temperature{};
  std::string current{};
  std::string humidity{};
};

/// What the user says of a table. Whatever is absent, the table must show beyond doubt.
struct TableOptions {
  ColumnChoices columns{};
  /// Columns that tell products apart, and columns in spite of which units are fitted together.
  std::vector<std::string> products{};
  std::vector<std::string> pooled{};
  /// What units with no reading at 0 h read then.
  std::optional<double> initial{};
  std::string encoding{};
  std::string sheet{};
  std::optional<Layout> layout{};
  std::optional<DecimalMark> decimal{};
  std::optional<DateOrder> dates{};
  /// Whether headings between the rows divide the table into products.
  std::optional<bool> sections_apart{};
  /// Whether a name under several stresses is one unit under step stress.
  std::optional<bool> step_stress{};
  std::vector<std::string> reference_units{};
  /// Units whose rows end because they failed suddenly, and because a person took them out.
  std::vector<std::string> failed_units{};
  std::vector<std::string> removed_units{};
  /// Which of the two it was for every other unit whose rows end early.
  std::optional<UnitEnd> ended{};
  /// For a table that gives none.
  std::optional<double> test_temperature_c{};
  std::optional<double> test_current_ma{};
  /// Keeps the rows in which a column has a value. Several values of one column are alternatives.
  std::vector<std::pair<std::string, std::string>> where{};
  double until_hours = HUGE_VAL;
  /// The table is of one readout, and needs no time.
  bool one_readout = false;
};

}  // namespace adtbench
