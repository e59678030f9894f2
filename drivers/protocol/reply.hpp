#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "drivers/base/text.hpp"

namespace adtbench::drivers {

/// Only the form `-1.234E+00`, or a sentinel in any form. Text protocols have no checksum, so a strict form
/// is what catches a damaged reply.
std::optional<double> parse_scientific(std::string_view text);

/// Empty for the numbers by which instruments mean overflow or "not a number" (9.9e37, 9.91e37).
std::optional<double> unless_sentinel(double value);

/// Controllers show a broken sensor as a temperature that no chamber reaches.
inline std::optional<double> plausible_c(std::optional<double> celsius) { return within(celsius, -200, 500); }

/// Two bytes, the high one first.
std::string big_endian(int value);
std::uint16_t big_endian_at(std::string_view bytes, std::size_t place);

}  // namespace adtbench::drivers
