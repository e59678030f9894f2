#include "analysis/cohorts.hpp"

#include <algorithm>

#include "analysis/model.hpp"

namespace adtbench::analysis {
namespace {

/// Each interval between readings counts at its main level, so that ramps are none.
std::vector<Condition> levels_of(const UnitPath& unit) {
  constexpr double least_share = 0.02;
  std::vector<Dwell> intervals;
  intervals.reserve(unit.observations.size());
  for (const Observation& at : unit.observations)
    intervals.push_back({duration(at.exposure), main_stress(at.exposure)});
  std::vector<Condition> levels;
  for (const Dwell& level : stress_levels(intervals)) {
    if (level.hours >= least_share * duration(intervals)) levels.push_back(level.stress);
  }
  std::ranges::sort(levels);
  return levels;
}

const UnitPath& longest_of(const Cohort& cohort, const std::vector<UnitPath>& units) {
  return units[std::ranges::max(cohort.units, {},
                                [&](std::size_t i) { return units[i].observations.back().readout_hours; })];
}

/// Whether `some` went through the steps of `all`, and dropped out before the last.
bool dropped_out_of(const Cohort& some, const Cohort& all, const std::vector<UnitPath>& units) {
  if (some.levels.size() >= all.levels.size()) return false;
  const double end = longest_of(some, units).observations.back().readout_hours;
  UnitPath until_then = longest_of(all, units);
  const auto later = [end](const Observation& at) { return at.readout_hours > end; };
  return std::erase_if(until_then.observations, later) > 0 &&
         std::ranges::equal(levels_of(until_then), some.levels, same_level);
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
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::vector<Dwell> exposure = units[i].exposure();
    if (!(duration(exposure) > 0)) continue;
    const bool stated =
        std::ranges::all_of(exposure, [&](const Dwell& each) { return each.stress == exposure[0].stress; });
    const std::vector<Condition> levels = stated ? std::vector{exposure[0].stress} : levels_of(units[i]);
    const auto is_level = [&](const Condition& known) {
      return std::ranges::any_of(
          levels, [&](const Condition& level) { return stated ? level == known : same_level(level, known); });
    };
    auto cohort = std::ranges::find_if(cohorts, [&](const Cohort& each) {
      return each.levels.size() == levels.size() && std::ranges::all_of(each.levels, is_level);
    });
    if (cohort == cohorts.end()) cohort = cohorts.insert(cohort, {levels});
    cohort->units.push_back(i);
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
