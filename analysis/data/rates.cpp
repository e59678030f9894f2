#include "analysis/data/rates.hpp"

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

struct RateTotals {
  void add(const UnitPath& unit, std::size_t i, const Condition& condition,
           const Acceleration& acceleration) {
    degradation += unit.observations[i].degradation - unit.observations[i - 1].degradation;
    hours += equivalent_hours(unit.observations[i].exposure, condition, acceleration);
  }

  double degradation = 0;
  double hours = 0;
};

Estimate mean_with_interval(const std::vector<double>& values) {
  const double mean = mean_of(values);
  if (values.size() < 2) return {mean};
  const auto count = static_cast<double>(values.size());
  const double half_width = t_95(count - 1) * std::sqrt(variance_of(values) / count);
  return {mean, Interval{mean - half_width, mean + half_width}};
}

}  // namespace

std::vector<LevelRate> observed_rates(const std::vector<UnitPath>& units, const std::vector<Cohort>& cohorts,
                                      const Acceleration& acceleration) {
  std::vector<LevelRate> rates;
  for (const Cohort& cohort : cohorts) {
    for (const Condition& level : cohort.levels) {
      std::vector<double> unit_rates;
      for (const std::size_t index : cohort.units) {
        const UnitPath& unit = units[index];
        RateTotals sum;
        for (std::size_t i = 1; i < unit.observations.size(); ++i) {
          if (cohort.levels.size() == 1 || same_level(main_stress(unit.observations[i].exposure), level))
            sum.add(unit, i, level, acceleration);
        }
        if (sum.hours > 0) unit_rates.push_back(sum.degradation / sum.hours);
      }
      if (!unit_rates.empty()) rates.push_back({level, mean_with_interval(unit_rates)});
    }
  }
  return rates;
}

double pooled_rate(const std::vector<UnitPath>& units, const Condition& condition,
                   const Acceleration& acceleration) {
  RateTotals sum;
  for (const UnitPath& unit : units) {
    for (std::size_t i = 1; i < unit.observations.size(); ++i) sum.add(unit, i, condition, acceleration);
  }
  return sum.hours > 0 ? sum.degradation / sum.hours : 0;
}

}  // namespace adtbench::analysis
