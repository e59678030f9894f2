#pragma once

#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Follows the lines of text above and between the readings of a table. Reports give each condition a block
/// under a heading such as "Ts = 85 °C, 700 mA", and such blocks must never be taken for one.
class Sections {
 public:
  Sections(Table& table, const TableOptions& options) : table_(table), options_(options) {}

  /// Whether the text gives a temperature or a current.
  static bool states_stress(const Table::Row& row);

  /// Sets the parts of `stress` that the text gives.
  static void take_stress(const std::string& text, analysis::Condition& stress);

  void add_text(const Table::Row& row);
  /// The section of the next reading. Throws `BadInput` if the text before it may head another product.
  std::size_t of_next_reading();
  /// The lines of the text that no reading has followed.
  [[nodiscard]] std::vector<std::size_t> pending_lines() const;

 private:
  Table& table_;
  const TableOptions& options_;
  std::vector<Table::Row> pending_;
  /// What stood above the first reading, but for its stress.
  std::string first_words_;
};

}  // namespace adtbench
