#pragma once

#include <functional>
#include <string>
#include <vector>

namespace adtbench {

inline constexpr std::size_t longest_table_bytes = 64 << 20;

/// Cells of text under a header, as they stood in a file.
struct Table {
  struct Row {
    std::size_t line = 0;
    std::vector<std::string> cells{};
  };

  std::string file{};
  char separator = ',';
  Row header{};
  /// Each has as many cells as the header. Blank rows, comments and repeats of the header are left out.
  std::vector<Row> rows{};

  /// Throws `BadInput` that begins "file:line:".
  [[noreturn]] void fail(std::size_t line, const std::string& problem) const;
};

/// Splits UTF-8 text whose cells are separated by commas, semicolons, tabs, bars or spaces, and may be
/// quoted.
///
/// `header_score` says how many columns it recognises in a row. The row and separator with the best score
/// give the header, so titles above it do no harm.
Table parse_table(std::string_view text, const std::string& file,
                  const std::function<int(const std::vector<std::string>&)>& header_score);

}  // namespace adtbench
