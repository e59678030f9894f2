#include "analysis/models/joint/cohort_table.hpp"

#include <algorithm>
#include <utility>

#include "analysis/data/anomalies.hpp"
#include "analysis/data/cohorts.hpp"
#include "analysis/data/log_loss.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/mean_path.hpp"

namespace adtbench::analysis::joint {
namespace {

constexpr std::size_t most_readouts = 150;
constexpr double greatest_loss = 0.99;
/// The change on the model's scale that a cohort of LEDs typically shows.
constexpr double typical_change = 0.08;

void sort_by_readings(std::vector<UnitPath>& units) {
  std::ranges::sort(units, [](const UnitPath& a, const UnitPath& b) {
    return std::ranges::lexicographical_compare(
        a.observations, b.observations, [](const auto& x, const auto& y) {
          return std::tie(x.readout_hours, x.exposure, x.degradation) <
                 std::tie(y.readout_hours, y.exposure, y.degradation);
        });
  });
}

/// A table may state each unit's own measured temperature, which makes every unit a cohort.
std::vector<Cohort> with_lone_units_joined(const std::vector<Cohort>& cohorts) {
  constexpr std::size_t fewest_units = 3;
  std::vector<Cohort> joined;
  std::vector<Cohort> small;
  for (const Cohort& cohort : cohorts) {
    const auto alike = std::ranges::find_if(small, [&](const Cohort& other) {
      return std::ranges::equal(other.levels, cohort.levels, same_level);
    });
    if (cohort.units.size() >= fewest_units) {
      joined.push_back(cohort);
    } else if (alike == small.end()) {
      small.push_back(cohort);
    } else {
      alike->units.insert(alike->units.end(), cohort.units.begin(), cohort.units.end());
    }
  }
  joined.insert(joined.end(), small.begin(), small.end());
  return joined;
}

/// The unit whose readouts are the cohort's. A third of the units that did not fail lasted as long, so the
/// last means are not those of a few that ran on.
const UnitPath& guide_of(const std::vector<UnitPath>& members) {
  const bool any_working =
      std::ranges::any_of(members, [](const UnitPath& unit) { return !unit.sudden_failure; });
  std::vector<double> ends;
  for (const UnitPath& unit : members) {
    if (!any_working || !unit.sudden_failure) ends.push_back(unit.observations.back().readout_hours);
  }
  std::ranges::sort(ends);
  const double end = ends[2 * ends.size() / 3];
  return *std::ranges::max_element(members, {}, [&](const UnitPath& unit) {
    const double own = unit.observations.back().readout_hours;
    return std::pair(own >= 0.99 * end && own <= 1.01 * end, unit.observations.size());
  });
}

/// The readouts of the guide after which it had aged, and the exposure before each.
std::vector<Readout> readouts_of(const UnitPath& guide, std::vector<std::vector<Dwell>>& exposures) {
  constexpr std::size_t always_kept = 10;
  const std::size_t size = guide.observations.size();
  const std::size_t stride = size / most_readouts + 1;
  std::vector<Readout> readouts;
  std::vector<Dwell> since;
  double hours = 0;
  for (std::size_t j = 0; j < size; ++j) {
    const Observation& at = guide.observations[j];
    since.insert(since.end(), at.exposure.begin(), at.exposure.end());
    hours += duration(at.exposure);
    if (j > 0 && (!(hours > readouts.back().hours) || (j > always_kept && (size - 1 - j) % stride != 0)))
      continue;
    readouts.push_back({at.readout_hours, hours, {}, main_stress(since)});
    exposures.push_back(std::exchange(since, {}));
  }
  return readouts;
}

/// One stretch for each level that matters, and one for all the rest, such as ramps. Each is exact for the
/// acceleration `usual`, and right to first order for any other.
std::vector<Stretch> compressed(const std::vector<Dwell>& exposure, const Condition& reference,
                                const Acceleration& usual) {
  constexpr double least_share = 0.03;
  const double total = equivalent_hours(exposure, reference, usual);
  std::vector<Dwell> levels = stress_levels(exposure);
  std::erase_if(levels, [&](const Dwell& level) {
    return level.hours * acceleration_factor(level.stress, reference, usual) < least_share * total;
  });
  std::vector<Stretch> stretches(levels.size() + 1);
  for (const Dwell& dwell : exposure) {
    if (!(dwell.hours > 0)) continue;
    Stretch& stretch =
        stretches[std::ranges::find_if(
                      levels, [&](const Dwell& level) { return same_level(level.stress, dwell.stress); }) -
                  levels.begin()];
    const StressTerms terms = stress_terms(dwell.stress, reference);
    const double worth = dwell.hours * std::exp(log_acceleration(terms, usual));
    stretch.hours += worth;
    for (std::size_t k = 0; k < terms.size(); ++k)
      stretch.terms[k] += (terms[k] - stretch.terms[k]) * (worth / stretch.hours);
  }
  std::erase_if(stretches, [](const Stretch& stretch) { return !(stretch.hours > 0); });
  for (Stretch& stretch : stretches) stretch.hours /= std::exp(log_acceleration(stretch.terms, usual));
  return stretches;
}

/// Units need not be read at quite the same time, so each is interpolated over its own time under stress.
std::vector<double> values_at(const std::vector<Readout>& readouts, const UnitPath& unit, Scale scale) {
  std::vector<double> hours;
  std::vector<double> values;
  double sum = 0;
  for (const Observation& at : unit.observations) {
    sum += duration(at.exposure);
    if (!hours.empty() && !(sum > hours.back())) continue;
    hours.push_back(sum);
    values.push_back(
        log_loss(scale == Scale::loss ? std::min(at.degradation, greatest_loss) : at.degradation, scale));
  }
  std::vector<double> row;
  row.reserve(readouts.size());
  for (std::size_t j = 0; j < readouts.size(); ++j) {
    const std::size_t k = std::max<std::size_t>(j, 1);
    const double slack = (readouts[k].hours - readouts[k - 1].hours) / 4;
    const double at = readouts[j].hours;
    row.push_back(at < hours.front() - slack || at > hours.back() + slack ? NAN
                                                                          : interpolated(hours, values, at));
  }
  return row;
}

/// The mean is the sum of the mean steps. Where units are missing, the step is scaled by how fast the others
/// have been, so that the loss of the fastest units does not look like a slower path.
void add_means(CohortTable& cohort, double units_per_value) {
  std::vector<Readout>& readouts = cohort.readouts;
  for (std::size_t j = 0; j < readouts.size(); ++j) {
    std::vector<double> befores;
    std::vector<double> steps;
    for (const std::vector<double>& unit : cohort.units) {
      const double before = j == 0 ? 0 : unit[j - 1];
      if (std::isnan(unit[j] - before)) continue;
      befores.push_back(before);
      steps.push_back(unit[j] - before);
    }
    const double mean = j == 0 ? 0 : readouts[j - 1].mean;
    const double aged = j == 0 ? 0 : mean - readouts[0].mean;
    const double pace =
        1 + (mean_of(befores) - mean) * aged / (square(aged) + 4 * variance_of(befores) + 1e-30);
    readouts[j].mean = mean + mean_of(steps) / std::clamp(pace, 0.5, 2.0);
    readouts[j].count = static_cast<double>(steps.size()) * units_per_value;
  }
}

std::vector<Dwell> total_exposure_of(const std::vector<UnitPath>& members) {
  std::map<Condition, double> hours;
  for (const UnitPath& unit : members) {
    for (const Observation& at : unit.observations) {
      for (const Dwell& dwell : at.exposure) hours[dwell.stress] += dwell.hours;
    }
  }
  std::vector<Dwell> total;
  total.reserve(hours.size());
  for (const auto& [stress, sum] : hours) total.push_back({sum, stress});
  return total;
}

std::vector<UnitPath> members_without_slips(const Cohort& cohort, std::vector<UnitPath>& units,
                                            double least_size) {
  std::vector<UnitPath> members;
  members.reserve(cohort.units.size());
  for (const std::size_t i : cohort.units) members.push_back(std::move(units[i]));
  for (const Anomaly& slip : find_slips(members, least_size)) leave_out(members, slip);
  return members;
}

}  // namespace

StressTerms stress_terms(const Condition& stress, const Condition& reference) {
  return {std::log(acceleration_factor(stress, reference, {1, 0, 0})),
          std::log(acceleration_factor(stress, reference, {0, 1, 0})),
          std::log(acceleration_factor(stress, reference, {0, 0, 1}))};
}

TestTable::TestTable(std::vector<UnitPath> units, const FitOptions& options) : scale(options.scale) {
  for (const UnitPath& unit : units) {
    if (!std::ranges::all_of(unit.observations, [](const Observation& at) {
          return std::isfinite(at.degradation + at.readout_hours);
        }))
      throw Unusable(Code::bad_value, "unit " + unit.name + " has a reading that is not a number");
  }
  std::erase_if(units, [](const UnitPath& unit) { return unit.observations.size() < 2; });
  sort_by_readings(units);
  std::vector<std::vector<Dwell>> exposures;
  for (const Cohort& cohort :
       options.sample_size ? cohorts_of(units) : with_lone_units_joined(cohorts_of(units))) {
    const std::vector<UnitPath> members =
        members_without_slips(cohort, units, least_anomaly * options.failure_level);
    CohortTable table{
        cohort.levels, readouts_of(guide_of(members), exposures), {}, total_exposure_of(members)};
    if (table.readouts.size() < 2) {
      exposures.pop_back();
      continue;
    }
    for (const UnitPath& unit : members) table.units.push_back(values_at(table.readouts, unit, scale));
    add_means(table, options.sample_size.value_or(1));
    test_hours = std::max(test_hours, table.readouts.back().hours);
    cohorts.push_back(std::move(table));
  }
  if (std::ranges::none_of(cohorts, [](const CohortTable& each) { return each.readouts.size() > 3; }))
    throw Unusable(Code::too_few_readings,
                   "too few readouts to show a shape: three are needed after the first");

  std::vector<std::vector<Dwell>> histories;
  std::ranges::copy_if(exposures, std::back_inserter(histories),
                       [](const auto& each) { return duration(each) > 0; });
  stress = TestedStress(histories);
  Acceleration usual = given_acceleration(options);
  for (const StressFactor& factor : stress.free_factors(options)) usual.*factor.coefficient = 0.6;
  auto exposure = exposures.begin();
  double largest = 1e-30;
  for (CohortTable& cohort : cohorts) {
    baseline += cohort.readouts[0].mean / static_cast<double>(cohorts.size());
    for (Readout& at : cohort.readouts) {
      at.exposure = compressed(*exposure++, stress.mean(), usual);
      largest = std::max(largest, std::abs(at.mean - cohort.readouts[0].mean));
    }
  }
  if (scale != Scale::loss) scale_factor = typical_change / largest;
  for (CohortTable& cohort : cohorts) {
    const double start = cohort.readouts[0].mean;
    for (Readout& at : cohort.readouts) at.mean = (at.mean - start) * scale_factor;
    for (std::vector<double>& unit : cohort.units) {
      for (double& value : unit) value = (value - start) * scale_factor;
    }
  }
}

double TestTable::to_model(double degradation) const {
  return (log_loss(degradation, scale) - baseline) * scale_factor;
}

double TestTable::to_degradation(double value) const {
  return from_log_loss(value / scale_factor + baseline, scale);
}

}  // namespace adtbench::analysis::joint
