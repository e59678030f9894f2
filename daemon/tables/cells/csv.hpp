#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace adtbench {

/// Formats text as a CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe.
std::string csv_text(std::string_view text);

/// Reverses `csv_text`. The cell must already be split from its row, with its quotes removed.
std::string from_csv_text(std::string_view cell);

/// Formats a number with the fewest digits that read back as the same number. A missing value gives an empty
/// cell.
std::string csv_number(std::optional<double> value);

}  // namespace adtbench
