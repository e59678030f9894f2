#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace adtbench::drivers {

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

/// The trimmed fields between separators. An empty text has one empty field.
std::vector<std::string_view> split(std::string_view text, char separator);

/// A finite number that is the whole text, with a decimal point whatever the locale.
std::optional<double> parse_number(std::string_view text);
std::optional<int> parse_integer(std::string_view text);

/// Empty if the value is outside the range.
std::optional<double> within(std::optional<double> value, double lowest, double highest);

bool is_printable(std::string_view text);

/// For messages: shortened, in quotes, with other than printable ASCII escaped.
std::string quote_bytes(std::string_view bytes);

}  // namespace adtbench::drivers
