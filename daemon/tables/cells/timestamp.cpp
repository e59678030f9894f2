#include "daemon/tables/cells/timestamp.hpp"

#include <algorithm>
#include <array>
#include <chrono>

#include "drivers/base/text.hpp"

namespace adtbench {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";

/// Removes the leading characters of `text` that are in `set`, and returns them.
std::string_view take(std::string_view& text, std::string_view set) {
  const std::string_view run = text.substr(0, text.find_first_not_of(set));
  text.remove_prefix(run.size());
  return run;
}

int number(std::string_view text) {
  return text.size() <= 6 && text.find_first_not_of(digits) == std::string_view::npos
             ? drivers::parse_integer(text).value_or(-1)
             : -1;
}

/// Returns the number of the month from 1, or 0 if the word is not the name of a month.
int month_named(std::string_view word) {
  constexpr auto names =
      std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july",
                                       "august", "september", "october", "november", "december"});
  const auto* found = std::ranges::find_if(
      names, [&](std::string_view name) { return word.size() >= 3 && name.starts_with(word); });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

std::optional<double> take_date(std::string_view& text, DateOrder order) {
  std::array<std::string_view, 3> parts;
  std::string_view separator;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) separator = take(text, " ,./-");
    parts[i] = take(text, digits);
    if (parts[i].empty()) parts[i] = take(text, letters);
  }
  auto [day, month, year] = parts;
  const bool named = month_named(day) + month_named(month) > 0;
  if (!named && separator != "." && separator != "/" && separator != "-") return std::nullopt;
  if (day.size() == 4 && number(day) >= 0) {
    std::swap(day, year);
  } else if (month_named(day) > 0 || (!named && separator != "." && order == DateOrder::month_first)) {
    std::swap(day, month);
  }
  if ((year.size() != 2 && year.size() != 4) || day.size() > 2 || (!named && month.size() > 2) ||
      std::min(number(year), number(day)) < 0)
    return std::nullopt;
  const std::chrono::year_month_day date(std::chrono::year(number(year) + (year.size() == 2 ? 2000 : 0)),
                                         std::chrono::month(named ? month_named(month) : number(month)),
                                         std::chrono::day(number(day)));
  if (!date.ok()) return std::nullopt;
  return 24.0 * static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

std::optional<double> zone_hours(std::string_view text) {
  if (const std::string_view name = take(text, letters);
      !name.empty() && name != "z" && name != "utc" && name != "gmt")
    return std::nullopt;
  if (text.empty()) return 0;
  std::string offset(text.substr(1));
  std::erase(offset, ':');
  if (offset.size() <= 2) offset += "00";
  const int value = number(offset);
  if ((text[0] != '+' && text[0] != '-') || value < 0 || value > 1400) return std::nullopt;
  const int minutes = value / 100 * 60 + value % 100;
  return (text[0] == '-' ? -minutes : minutes) / 60.0;
}

}  // namespace

std::optional<double> read_clock(std::string_view cell) {
  if (const std::size_t day = cell.find(" day"); day != std::string_view::npos && cell.size() < 64) {
    const std::optional<double> rest = read_clock(cell.substr(cell.rfind(' ') + 1));
    return rest && number(cell.substr(0, day)) >= 0 ? std::optional(24 * number(cell.substr(0, day)) + *rest)
                                                    : std::nullopt;
  }
  const std::vector<std::string_view> parts = drivers::split(cell, ':');
  if (parts.size() < 2 || parts.size() > 3 || parts[1].size() != 2) return std::nullopt;
  std::string second_text(parts.size() == 3 ? parts[2] : "0");
  std::ranges::replace(second_text, ',', '.');
  const double seconds = drivers::parse_number(second_text).value_or(-1);
  const int minutes = number(parts[1]);
  if (number(parts[0]) < 0 || minutes < 0 || minutes > 59 || seconds < 0 || seconds >= 61)
    return std::nullopt;
  return number(parts[0]) + minutes / 60.0 + seconds / 3600;
}

std::optional<double> read_timestamp(std::string_view cell, DateOrder order) {
  if (cell.size() < 6 || cell.size() > 64) return std::nullopt;
  const std::string lower = drivers::lower_case(cell);
  std::string_view text = lower;
  const std::optional<double> date = take_date(text, order);
  if (!date || text.empty()) return date;
  if (take(text, " t,_").empty()) return std::nullopt;
  std::optional<double> clock = read_clock(take(text, "0123456789:.,"));
  take(text, " \u202F");
  if (!clock || *clock > 24) return std::nullopt;
  if (text.starts_with("am") || text.starts_with("pm")) {
    if (*clock >= 13) return std::nullopt;
    *clock = std::fmod(*clock, 12) + (text[0] == 'p' ? 12 : 0);
    text = drivers::trim(text.substr(2));
  }
  const std::optional<double> zone = zone_hours(text);
  return zone ? std::optional(*date + *clock - *zone) : std::nullopt;
}

}  // namespace adtbench
