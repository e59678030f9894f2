#include "analysis/data/cohorts.hpp"

#include <algorithm>

#include "analysis/model.hpp"

namespace adtbench::analysis {
namespace {

/// The unit's exposure. One that failed before its first readout has only that of its failure.
std::vector<Dwell> exposure_of(const UnitPath& unit) {
  return unit.sudden_failure && unit.observations.size() < 2 ? unit.sudden_failure->exposure
                                                             : unit.exposure();
}

/// Each interval between readings at its main level, so that ramps are no levels.
std::vector<Dwell> schedule_of(const UnitPath& unit) {
  if (unit.observations.size() < 2) return {{duration(exposure_of(unit)), main_stress(exposure_of(unit))}};
  std::vector<Dwell> intervals;
  intervals.reserve(unit.observations.size());
  for (const Observation& at : unit.observations)
    intervals.push_back({duration(at.exposure), main_stress(at.exposure)});
  return intervals;
}

/// In the order in which the schedule first has them.
std::vector<Condition> levels_of(const std::vector<Dwell>& schedule) {
  constexpr double least_share = 0.02;
  std::vector<Condition> levels;
  for (const Dwell& level : stress_levels(schedule)) {
    if (level.hours >= least_share * duration(schedule)) levels.push_back(level.stress);
  }
  std::ranges::stable_sort(levels, {}, [&](const Condition& level) {
    return std::ranges::find_if(
               schedule,
               [&](const Dwell& each) { return each.hours > 0 && same_level(each.stress, level); }) -
           schedule.begin();
  });
  return levels;
}

/// Whether two units were at the same level for nearly all of the time that both ran. A missed reading may
/// move a step a little.
bool same_timing(const std::vector<Dwell>& a, const std::vector<Dwell>& b) {
  constexpr double most_apart = 0.08;
  double hours = 0;
  double apart = 0;
  double a_start = 0;
  double b_start = 0;
  for (auto x = a.begin(), y = b.begin(); x != a.end() && y != b.end();) {
    const double end = std::min(a_start + x->hours, b_start + y->hours);
    if (!same_level(x->stress, y->stress)) apart += end - hours;
    hours = end;
    if (a_start + x->hours <= b_start + y->hours) {
      a_start += x++->hours;
    } else {
      b_start += y++->hours;
    }
  }
  return apart <= most_apart * hours;
}

const UnitPath& longest_of(const Cohort& cohort, const std::vector<UnitPath>& units) {
  return units[std::ranges::max(cohort.units, {},
                                [&](std::size_t i) { return units[i].observations.back().readout_hours; })];
}

/// Whether `some` went through the steps of `all`, and dropped out before the last.
bool dropped_out_of(const Cohort& some, const Cohort& all, const std::vector<UnitPath>& units) {
  if (some.levels.size() >= all.levels.size()) return false;
  const UnitPath& longest = longest_of(some, units);
  const bool never_read = longest.sudden_failure && longest.observations.size() < 2;
  if (never_read) return same_level(some.levels[0], all.levels[0]);
  const double end = longest.observations.back().readout_hours;
  UnitPath until_then = longest_of(all, units);
  const auto later = [end](const Observation& at) { return at.readout_hours > end; };
  return std::erase_if(until_then.observations, later) > 0 &&
         std::ranges::equal(levels_of(schedule_of(until_then)), some.levels, same_level);
}

void join_dropouts(std::vector<Cohort>& cohorts, const std::vector<UnitPath>& units) {
  for (auto some = cohorts.begin(); some != cohorts.end();) {
    const auto all =
        std::ranges::find_if(cohorts, [&](const Cohort& each) { return dropped_out_of(*some, each, units); });
    if (all == cohorts.end()) {
      ++some;
      continue;
    }
    all->units.insert(all->units.end(), some->units.begin(), some->units.end());
    std::ranges::sort(all->units);
    some = cohorts.erase(some);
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
