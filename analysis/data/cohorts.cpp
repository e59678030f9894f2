#include "analysis/data/cohorts.hpp"

#include <algorithm>

#include "analysis/model.hpp"

namespace adtbench::analysis {
namespace {

/// Returns the exposure of the unit. If the unit failed before its first readout, the only exposure is the
/// one that is stored with its failure.
std::vector<Dwell> exposure_of(const UnitPath& unit) {
  return unit.sudden_failure && unit.observations.size() < 2 ? unit.sudden_failure->exposure
                                                             : unit.exposure();
}

/// Returns the duration and the main level of stress of each interval between readings. Ramps therefore do
/// not count as levels.
std::vector<Dwell> schedule_of(const UnitPath& unit) {
  if (unit.observations.size() < 2) return {{duration(exposure_of(unit)), main_stress(exposure_of(unit))}};
  std::vector<Dwell> intervals;
  intervals.reserve(unit.observations.size());
  for (const Observation& at : unit.observations)
    intervals.push_back({duration(at.exposure), main_stress(at.exposure)});
  return intervals;
}

/// Returns the levels of a schedule, in the order in which they first occur.
std::vector<Condition> levels_of(const std::vector<Dwell>& schedule) {
  constexpr double min_fraction = 0.02;
  std::vector<Condition> levels;
  for (const Dwell& level : stress_levels(schedule)) {
    if (level.hours >= min_fraction * duration(schedule)) levels.push_back(level.stress);
  }
  std::ranges::stable_sort(levels, {}, [&](const Condition& level) {
    return std::ranges::find_if(
               schedule,
               [&](const Dwell& each) { return each.hours > 0 && same_level(each.stress, level); }) -
           schedule.begin();
  });
  return levels;
}

/// Returns whether two units were at the same level for nearly all of the time that both were in the test.
/// Some tolerance is needed, because a missed reading can shift the time of a step slightly.
bool same_timing(const std::vector<Dwell>& a, const std::vector<Dwell>& b) {
  constexpr double max_different_fraction = 0.08;
  double hours = 0;
  double different_hours = 0;
  double a_start = 0;
  double b_start = 0;
  for (auto x = a.begin(), y = b.begin(); x != a.end() && y != b.end();) {
    const double end = std::min(a_start + x->hours, b_start + y->hours);
    if (!same_level(x->stress, y->stress)) different_hours += end - hours;
    hours = end;
    if (a_start + x->hours <= b_start + y->hours) {
      a_start += x++->hours;
    } else {
      b_start += y++->hours;
    }
  }
  return different_hours <= max_different_fraction * hours;
}

const UnitPath& longest_of(const Cohort& cohort, const std::vector<UnitPath>& units) {
  return units[std::ranges::max(cohort.units, {},
                                [&](std::size_t i) { return units[i].observations.back().readout_hours; })];
}

/// Returns whether the group `dropouts` followed the steps of the group `complete`, but left the test before
/// the last step.
bool dropped_out_of(const Cohort& dropouts, const Cohort& complete, const std::vector<UnitPath>& units) {
  if (dropouts.levels.size() >= complete.levels.size()) return false;
  const UnitPath& longest = longest_of(dropouts, units);
  const bool never_read = longest.sudden_failure && longest.observations.size() < 2;
  if (never_read) return same_level(dropouts.levels[0], complete.levels[0]);
  const double end = longest.observations.back().readout_hours;
  UnitPath until_then = longest_of(complete, units);
  const auto later = [end](const Observation& at) { return at.readout_hours > end; };
  return std::erase_if(until_then.observations, later) > 0 &&
         std::ranges::equal(levels_of(schedule_of(until_then)), dropouts.levels, same_level);
}

void join_dropouts(std::vector<Cohort>& cohorts, const std::vector<UnitPath>& units) {
  for (auto dropouts = cohorts.begin(); dropouts != cohorts.end();) {
    const auto complete = std::ranges::find_if(
        cohorts, [&](const Cohort& each) { return dropped_out_of(*dropouts, each, units); });
    if (complete == cohorts.end()) {
      ++dropouts;
      continue;
    }
    complete->units.insert(complete->units.end(), dropouts->units.begin(), dropouts->units.end());
    std::ranges::sort(complete->units);
    dropouts = cohorts.erase(dropouts);
  }
}

}  // namespace

std::vector<Cohort> cohorts_of(const std::vector<UnitPath>& units) {
  std::vector<Cohort> cohorts;
  std::vector<std::vector<Dwell>> schedules;
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::vector<Dwell> exposure = exposure_of(units[i]);
    if (!(duration(exposure) > 0)) continue;
    const bool stated =
        std::ranges::all_of(exposure, [&](const Dwell& each) { return each.stress == exposure[0].stress; });
    std::vector<Dwell> schedule = stated ? std::vector<Dwell>() : schedule_of(units[i]);
    const std::vector<Condition> levels = stated ? std::vector{exposure[0].stress} : levels_of(schedule);
    const auto is_same = [&](const Condition& a, const Condition& b) {
      return stated ? a == b : same_level(a, b);
    };
    std::size_t c = 0;
    while (c < cohorts.size() && !(std::ranges::equal(cohorts[c].levels, levels, is_same) &&
                                   (levels.size() == 1 || same_timing(schedules[c], schedule))))
      ++c;
    if (c == cohorts.size()) {
      cohorts.push_back({levels});
      schedules.push_back(std::move(schedule));
    }
    cohorts[c].units.push_back(i);
  }
  join_dropouts(cohorts, units);
  return cohorts;
}

std::vector<Cohort> constant_stress_cohorts(const std::vector<UnitPath>& units, const std::string& why) {
  std::vector<Cohort> cohorts = cohorts_of(units);
  if (cohorts.empty())
    throw Unusable(Code::too_few_readings, "too few readings: at least two are needed after the first");
  for (const Cohort& cohort : cohorts) {
    if (cohort.levels.size() != 1)
      throw Unusable(Code::unsuitable_model,
                     "the stress of unit " + units[cohort.units[0]].name + " changes, and " + why);
  }
  return cohorts;
}

}  // namespace adtbench::analysis
