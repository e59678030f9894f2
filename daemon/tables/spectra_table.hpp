#pragma once

#include "analysis/light/light_figures.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// The spectra of a table that has one in each row, one in each column, or a column of wavelengths.
class SpectraTable {
 public:
  struct Spectrum {
    /// The row's other cells.
    Table::Row labels{};
    /// None for a heading between the rows, or a unit that was not read.
    std::vector<double> wavelengths_nm{};
    std::vector<double> values{};
  };

  /// Whether the first rows, as they are split, look like spectra.
  static bool seems(const std::vector<Table::Row>& rows);

  /// Takes a table that has not been arranged. It may hold no spectra.
  SpectraTable(const Table& table, const TableOptions& options);

  /// The table with a column named `heading` in place of the spectra.
  [[nodiscard]] Table reduced(
      const std::string& heading,
      const std::function<std::optional<double>(const analysis::Light&)>& figure) const;

  /// Without the wavelengths.
  Table::Row header;
  std::vector<Spectrum> spectra;
  /// What is wrong with them, with the line. It does not matter unless they are used.
  std::string problem;

 private:
  void find();
  void from_rows(std::size_t header_row);
  void from_columns(std::size_t first_row);
  void from_pairs(std::size_t header_row, std::size_t column);
  void add(Spectrum& spectrum, double nm, const Table::Row& row, std::size_t column);

  const Table& table_;
  DecimalMark mark_ = DecimalMark::point;
  bool mark_given_;
  /// The rows above the header.
  std::vector<Table::Row> titles_;
};

}  // namespace adtbench
