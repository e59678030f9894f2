#pragma once

#include <cstdint>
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

/// Only the form `-1.234E+00`, or a sentinel in any form. Text protocols have no checksum, so a strict form
/// is what catches a damaged reply.
std::optional<double> parse_scientific(std::string_view text);

/// Empty for the numbers by which instruments mean overflow or "not a number" (9.9e37, 9.91e37).
std::optional<double> unless_sentinel(double value);

std::optional<double> within(std::optional<double> value, double lowest, double highest);

/// Controllers show a broken sensor as a temperature that no chamber reaches.
inline std::optional<double> plausible_c(std::optional<double> celsius) { return within(celsius, -200, 500); }

/// Two bytes, the high one first.
std::string big_endian(int value);
std::uint16_t big_endian_at(std::string_view bytes, std::size_t place);

bool is_printable(std::string_view text);

/// For messages: shortened, in quotes, with other than printable ASCII escaped.
std::string quoted(std::string_view bytes);

}  // namespace adtbench::drivers
