#include "daemon/files/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>
#include <tuple>

#include "daemon/errors.hpp"
#include "drivers/reply.hpp"

namespace adtbench {
namespace {

constexpr std::size_t most_columns = 16384;
constexpr std::size_t most_cells = 10'000'000;
constexpr std::size_t most_title_rows = 100;

/// Without spaces of any kind at either end.
std::string tidy(std::string_view cell) {
  for (std::size_t size = 0; size != cell.size();) {
    size = cell.size();
    cell = drivers::trim(cell);
    for (const std::string_view space : {"\u00A0", "\u202F", "\u200B", "\uFEFF"}) {
      if (cell.starts_with(space)) cell.remove_prefix(space.size());
      if (cell.ends_with(space)) cell.remove_suffix(space.size());
    }
  }
  return std::string(cell);
}

class RowReader {
 public:
  RowReader(std::string_view text, char separator) : text_(text), separator_(separator) {}

  /// The next row that is neither blank nor a comment, without its empty cells at the end. Empty after the
  /// last.
  std::optional<Table::Row> next() {
    while (!text_.empty()) {
      Table::Row row{line_};
      for (bool more = true; more && row.cells.size() <= most_columns;) more = read_cell(row.cells);
      while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
      if (!row.cells.empty()) return row;
    }
    return std::nullopt;
  }

  [[nodiscard]] std::size_t unclosed_quote() const { return unclosed_quote_; }

 private:
  /// Returns whether the row has another.
  bool read_cell(std::vector<std::string>& cells) {
    while (text_.starts_with(' ')) text_.remove_prefix(1);
    std::string cell;
    if (text_.starts_with('"')) read_quoted(cell);
    const std::size_t end = std::min(text_.find_first_of(std::string{separator_, '\n'}), text_.size());
    cells.push_back(tidy(cell.append(text_.substr(0, end))));
    const bool more = end < text_.size() && text_[end] == separator_;
    text_.remove_prefix(std::min(end + 1, text_.size()));
    if (!more) ++line_;
    return more;
  }

  void read_quoted(std::string& cell) {
    const std::size_t opened = line_;
    while (text_.starts_with('"')) {
      const std::size_t end = std::min(text_.find('"', 1), text_.size());
      if (end == text_.size()) unclosed_quote_ = opened;
      cell += text_.substr(1, end - 1);
      line_ += std::ranges::count(text_.substr(0, end), '\n');
      text_.remove_prefix(std::min(end + 1, text_.size()));
      if (text_.starts_with('"')) cell += '"';
    }
  }

  std::string_view text_;
  char separator_;
  std::size_t line_ = 1;
  std::size_t unclosed_quote_ = 0;
};

}  // namespace

void Table::fail(std::size_t line, const std::string& problem) const {
  throw BadInput(fmt::format("{}:{}: {}", file, line, problem));
}

Table parse_table(std::string_view text, const std::string& file,
                  const std::function<int(const std::vector<std::string>&)>& header_score) {
  Table table{file};
  std::tuple<int, std::size_t> best{-1, 0};
  for (const char separator : {',', ';', '\t', '|', ' '}) {
    RowReader reader(text.substr(0, 1 << 20), separator);
    std::optional<Table::Row> row;
    for (std::size_t rows = 0; rows < most_title_rows && (row = reader.next()); ++rows) {
      // Spaces would split a title into words that look like a header, so they must do strictly better.
      const int score = header_score(row->cells);
      const std::tuple rank(score, separator == ' ' ? 0 : std::min<std::size_t>(row->cells.size(), 2));
      if (rank <= best || (separator == ' ' && std::get<0>(best) >= 2)) continue;
      best = rank;
      table.separator = separator;
      table.header = std::move(*row);
    }
  }
  if (table.header.cells.empty()) throw BadInput(file + ": is empty");

  RowReader reader(text, table.separator);
  const std::size_t width = table.header.cells.size();
  while (std::optional<Table::Row> row = reader.next()) {
    if (reader.unclosed_quote() > 0)
      table.fail(reader.unclosed_quote(), "a quote is opened here and never closed");
    if (row->cells.size() > most_columns)
      table.fail(row->line, fmt::format("more than {} columns", most_columns));
    const bool comment =
        row->cells[0].starts_with("# ") || (row->cells[0].starts_with('#') && row->cells.size() < width);
    if (row->line <= table.header.line || row->cells == table.header.cells || comment) continue;
    if (row->cells.size() > width && width > 1) {
      table.fail(row->line,
                 fmt::format("{} cells under a header of {}{}", row->cells.size(), width,
                             table.separator == ','
                                 ? ". If numbers have decimal commas, separate cells with semicolons"
                                 : ""));
    }
    if ((table.rows.size() + 1) * width > most_cells)
      table.fail(row->line, fmt::format("more than {} cells", most_cells));
    row->cells.resize(width);
    table.rows.push_back(std::move(*row));
  }
  return table;
}

}  // namespace adtbench
