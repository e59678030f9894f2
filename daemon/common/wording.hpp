#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "drivers/base/clock.hpp"

namespace adtbench {

/// "a, b or c". Long lists are cut short.
std::string listed(const std::vector<std::string>& names, std::string_view conjunction = "or");

/// "Did you mean …?" if one of `choices` is near `word`, and otherwise the choices.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);

/// "1 unit", "2 units".
std::string counted(std::size_t count, std::string_view noun);

/// In double quotes, on one line, and cut short if it is long.
std::string in_quotes(std::string_view text);

/// With control characters as spaces, so that a user's text cannot forge a line or steer a terminal.
std::string one_line(std::string_view text);

/// "90 s", "12 min", "3.5 h".
std::string spoken(Duration duration);

std::string iso_8601(UtcTime time);

}  // namespace adtbench
