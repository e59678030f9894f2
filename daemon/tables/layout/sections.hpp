#pragma once

#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Tracks the lines of text above and between the readings of a table. Reports often give each condition its
/// own block, under a heading such as "Ts = 85 °C, 700 mA". Such blocks must never be merged into one.
class Sections {
 public:
  Sections(Table& table, const TableOptions& options) : table_(table), options_(options) {}

  /// Whether the text gives a temperature or a current.
  static bool states_stress(const Table::Row& row);

  /// Sets the parts of `stress` that the text gives.
  static void take_stress(const std::string& text, analysis::Condition& stress);

  void add_text(const Table::Row& row);
  /// Returns the section of the next reading. Throws `BadInput` if the text before that reading might start
  /// another product.
  std::size_t section_of_next_reading();
  /// The line numbers of the text that has come since the last reading.
  [[nodiscard]] std::vector<std::size_t> pending_lines() const;

 private:
  Table& table_;
  const TableOptions& options_;
  std::vector<Table::Row> pending_;
  /// The words above the first reading, without the stress that they state.
  std::string first_words_;
};

}  // namespace adtbench
