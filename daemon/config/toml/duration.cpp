#include "daemon/config/toml/duration.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>

#include "daemon/common/wording.hpp"
#include "drivers/base/text.hpp"

namespace adtbench {

Duration parse_duration(std::string_view text) {
  static const std::map<std::string, double> seconds_in = {
      {"ms", 1e-3},   {"s", 1},        {"sec", 1},       {"second", 1},  {"seconds", 1}, {"min", 60},
      {"mins", 60},   {"minute", 60},  {"minutes", 60},  {"h", 3600},    {"hr", 3600},   {"hrs", 3600},
      {"hour", 3600}, {"hours", 3600}, {"d", 24 * 3600}, {"day", 86400}, {"days", 86400}};
  constexpr std::string_view digits = "0123456789.,";
  const auto take = [&](std::size_t size) {
    const std::string_view taken = drivers::trim(text.substr(0, size));
    text.remove_prefix(std::min(size, text.size()));
    return taken;
  };
  text = drivers::trim(text);
  double seconds = 0;
  do {
    const std::string_view written = take(text.find_first_not_of(digits));
    const auto number = drivers::parse_number(written);
    if (written.find(',') != std::string_view::npos) {
      throw std::invalid_argument(
          "a comma could be a decimal mark or a thousands separator: write \"1.5h\" or \"1500h\"");
    }
    if (!number) throw std::invalid_argument("write a number and a unit, as in \"48h\" or \"10min\"");
    const std::string unit = drivers::lower_case(take(text.find_first_of(digits)));
    if (!seconds_in.contains(unit)) {
      throw std::invalid_argument(
          (unit.empty() ? "the unit is missing" : in_quotes(unit) + " is not a unit of time") +
          ": use ms, s, min, h or d");
    }
    seconds += *number * seconds_in.at(unit);
  } while (!text.empty());
  if (seconds > 100 * 365.25 * 86400) throw std::invalid_argument("that is more than 100 years");
  return from_seconds(seconds);
}

}  // namespace adtbench
