#include "daemon/files/unit_ends.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "daemon/wording.hpp"

namespace adtbench {
namespace {

using Readings = std::vector<TableReading>;

std::optional<UnitEnd> stated_end(const Readings& unit, const TableOptions& options) {
  if (std::ranges::count(options.failed_units, unit[0].unit) > 0) return UnitEnd::failed;
  if (std::ranges::count(options.removed_units, unit[0].unit) > 0) return UnitEnd::removed;
  const auto marked = std::ranges::find_if(unit.rbegin(), unit.rend(),
                                           [](const TableReading& row) { return row.status.has_value(); });
  return marked != unit.rend() ? marked->status : options.ended;
}

/// The first reading that a unit under the same stress has after `last`. Units may be read a little apart.
const TableReading* next_readout(const std::vector<Readings>& units, const TableReading& last) {
  const double after = 1.01 * last.hours;
  for (const Readings& other : units) {
    const auto next = std::ranges::upper_bound(other, after, {}, &TableReading::hours);
    if (next == other.end() || std::isnan(next->value) || next->reference || next->product != last.product)
      continue;
    if (same_level((next == other.begin() ? next : next - 1)->condition, last.condition)) return &*next;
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
  const std::string word = yes.contains(squeezed(cell)) ? Heading(heading).name : squeezed(cell);
  if (failed.contains(word)) return UnitEnd::failed;
  return removed.contains(word) ? std::optional(UnitEnd::removed) : std::nullopt;
}

std::vector<EndOfUnit> ends_of_units(const std::vector<Readings>& units, const TableOptions& options,
                                     std::vector<std::string>& notes) {
  const auto has_value = [](const TableReading& row) { return !std::isnan(row.value); };
  std::vector<EndOfUnit> ends(units.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    const Readings& unit = units[i];
    const std::optional<UnitEnd> end = stated_end(unit, options);
    ends[i].removed = end == UnitEnd::removed;
    if (end != UnitEnd::failed || unit[0].reference) continue;
    const auto last = std::ranges::find_if(unit.rbegin(), unit.rend(), has_value);
    const auto marked = std::find_if(last.base(), unit.end(),
                                     [](const TableReading& row) { return row.status == UnitEnd::failed; });
    const TableReading* next = next_readout(units, *last);
    if (marked != unit.end()) {
      const analysis::Condition stress = marked->condition != analysis::Condition{}
                                             ? marked->condition
                                             : (next != nullptr ? *next : *last).condition;
      ends[i].sudden_failure = {marked->hours, {{marked->hours - last->hours, stress}}};
    } else if (next != nullptr) {
      ends[i].sudden_failure = {next->hours, {{next->hours - last->hours, next->condition}}};
    } else if (std::ranges::count(options.failed_units, unit[0].unit) > 0) {
      notes.push_back(fmt::format("unit {} has a value at the last readout, so --failed does not apply to it",
                                  in_quotes(unit[0].unit)));
    }
  }
  return ends;
}

}  // namespace adtbench
