#include "daemon/tables/cells/csv.hpp"

#include <fmt/core.h>

namespace adtbench {
namespace {

/// Whether a spreadsheet would run the text as a formula. Leading apostrophes are skipped, so a text that
/// already has them gets one more. This lets `from_csv_text` remove exactly the apostrophe that was added.
bool is_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of("' ");
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
}

}  // namespace

std::string csv_text(std::string_view text) {
  std::string cell = is_formula(text) ? "'" : "";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell.find_first_of(",;\"\t\r\n") == std::string::npos ? cell : '"' + cell + '"';
}

std::string from_csv_text(std::string_view cell) {
  return std::string(cell.substr(cell.starts_with('\'') && is_formula(cell) ? 1 : 0));
}

std::string csv_number(std::optional<double> value) { return value ? fmt::format("{}", *value) : ""; }

}  // namespace adtbench
