#include "daemon/tables/layout/unit_ends.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "daemon/common/wording.hpp"
#include "daemon/dataset/measurements.hpp"

namespace adtbench {
namespace {

using Readings = std::vector<TableReading>;

std::optional<UnitEnd> stated_end(const Readings& unit, const TableOptions& options) {
  if (std::ranges::count(options.failed_units, unit[0].unit) > 0) return UnitEnd::failed;
  if (std::ranges::count(options.removed_units, unit[0].unit) > 0) return UnitEnd::removed;
  const auto marked = std::ranges::find_if(unit.rbegin(), unit.rend(),
                                           [](const TableReading& row) { return row.status.has_value(); });
  return marked != unit.rend() ? marked->status : std::nullopt;
}

/// Finds the first readout that the unit missed after `last`, and returns another unit's reading from it.
/// With `same_stress`, that other unit must be under the same stress.
const TableReading* next_readout(const std::vector<Readings>& units, const Readings& unit,
                                 const TableReading& last, bool same_stress) {
  const double interval = &last == unit.data() ? HUGE_VAL : last.hours - (&last - 1)->hours;
  for (const Readings& other : units) {
    if (other[0].reference || other[0].product != last.product) continue;
    const auto after = std::ranges::upper_bound(other, last.hours, {}, &TableReading::hours);
    if (after == other.begin() || (same_stress && !same_level(after[-1].condition, last.condition))) continue;
    for (auto next = after; next != other.end(); ++next) {
      if (!std::isnan(next->value) &&
          is_later_readout(next->hours - last.hours, interval, next->hours - next[-1].hours))
        return &*next;
    }
  }
  return nullptr;
}

}  // namespace

std::optional<UnitEnd> read_status(std::string_view heading, std::string_view cell) {
  static const std::set<std::string> failed = {"failed", "fail",    "failure",      "dead",
                                               "died",   "dark",    "open",         "opencircuit",
                                               "short",  "shorted", "shortcircuit", "catastrophic"};
  static const std::set<std::string> removed = {"removed", "censored", "suspended", "withdrawn"};
  static const std::set<std::string> yes = {"1", "x", "y", "yes", "true"};
  const std::string word = yes.contains(normalised(cell)) ? Heading(heading).name : normalised(cell);
  if (failed.contains(word)) return UnitEnd::failed;
  return removed.contains(word) ? std::optional(UnitEnd::removed) : std::nullopt;
}

std::vector<EndOfUnit> ends_of_units(const std::vector<Readings>& units, const TableOptions& options,
                                     std::vector<std::string>& notes) {
  const auto has_value = [](const TableReading& row) { return !std::isnan(row.value); };
  std::vector<EndOfUnit> ends(units.size());
  std::vector<std::string> read_to_the_end;
  for (std::size_t i = 0; i < units.size(); ++i) {
    const Readings& unit = units[i];
    const std::optional<UnitEnd> stated = stated_end(unit, options);
    const std::optional<UnitEnd> end = stated ? stated : options.ended;
    ends[i].removed = end == UnitEnd::removed;
    if (end != UnitEnd::failed || unit[0].reference) continue;
    const auto last = std::ranges::find_if(unit.rbegin(), unit.rend(), has_value);
    const auto marked = std::find_if(last.base(), unit.end(),
                                     [](const TableReading& row) { return row.status == UnitEnd::failed; });
    const TableReading* next = next_readout(units, unit, *last, true);
    if (marked != unit.end()) {
      const analysis::Condition stress = marked->condition != analysis::Condition{}
                                             ? marked->condition
                                             : (next != nullptr ? *next : *last).condition;
      ends[i].sudden_failure = {marked->hours, {{marked->hours - last->hours, stress}}};
    } else if (next != nullptr) {
      ends[i].sudden_failure = {next->hours, {{next->hours - last->hours, next->condition}}};
    } else if (stated) {
      // A whole group may have failed, so look at the other groups too. This needs an explicit status for
      // each unit; without one, the group's test is assumed to have been shorter.
      next = next_readout(units, unit, *last, false);
      if (next != nullptr)
        ends[i].sudden_failure = {next->hours, {{next->hours - last->hours, last->condition}}};
      if (next == nullptr) read_to_the_end.push_back(in_quotes(unit[0].unit));
    }
  }
  if (!read_to_the_end.empty()) {
    notes.push_back(fmt::format(
        "{} marked as failed, but with a value at the last readout, will be judged only by the values. The "
        "first is {}. To count a sudden failure, leave the values after the failure empty",
        counted(read_to_the_end.size(), "unit"), read_to_the_end[0]));
  }
  return ends;
}

}  // namespace adtbench
