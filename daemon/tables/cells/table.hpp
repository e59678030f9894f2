#pragma once

#include <functional>
#include <string>
#include <vector>

#include "daemon/dataset/fit_request.hpp"

namespace adtbench {

inline constexpr std::size_t longest_table_bytes = 64 << 20;
inline constexpr std::size_t most_columns = 16384;
inline constexpr std::size_t most_cells = 10'000'000;
inline constexpr std::size_t most_title_rows = 100;

/// Cells of text, as they stood in a file. At first all rows are in `rows`, without their empty cells at the
/// end. After `arrange` there is a header, and each row has as many cells as that, and holds one reading.
struct Table {
  struct Row {
    std::size_t line = 0;
    std::vector<std::string> cells{};
    /// Index into `sections`.
    std::size_t section = 0;

    [[nodiscard]] const std::string& cell(std::size_t column) const;
  };

  /// What the titles and headings above some rows say of them.
  struct Section {
    analysis::Condition stress{};
    /// Set if its rows are to be fitted apart.
    std::string product{};
    /// What its title says was measured.
    std::optional<Indicator::Kind> kind{};
  };

  std::string file{};
  char separator = ',';
  Row header{};
  /// Blank rows are left out.
  std::vector<Row> rows{};
  std::vector<Section> sections{};

  /// Throws `BadInput` that begins "file:line:".
  [[noreturn]] void fail(std::size_t line, const std::string& problem) const;
};

/// Without spaces of any kind at either end.
std::string tidy(std::string_view cell);

/// Splits UTF-8 text whose cells are separated by commas, semicolons, tabs, bars or spaces, and may be
/// quoted. The separator is the one under which `header_score` finds the best header among the first rows.
Table split_table(std::string_view text, const std::string& file,
                  const std::function<int(const std::vector<Table::Row>&)>& header_score);

}  // namespace adtbench
