#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace adtbench {

/// Text as a cell of a CSV file. An apostrophe goes before what a spreadsheet would run as a formula.
std::string csv_text(std::string_view text);

/// The text again, from a cell that has been split and unquoted.
std::string from_csv_text(std::string_view cell);

/// With the fewest digits that read back as the same number. Empty for none.
std::string csv_number(std::optional<double> value);

}  // namespace adtbench
