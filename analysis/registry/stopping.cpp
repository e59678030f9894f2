#include "analysis/stopping.hpp"

#include <algorithm>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {

std::optional<Verdict> judge(const StoppingRule& rule, const Lifetimes& life, int looks) {
  if (std::optional<Estimate> hours = rule.of_median ? life.b50 : life.b10;
      rule.required_hours && hours && hours->interval) {
    const double power = -normal_score(0.05 / std::max(looks, 2)) / z_95;
    for (double* end : {&hours->interval->lower, &hours->interval->upper})
      *end = hours->value * std::pow(*end / hours->value, power);
    if (hours->interval->lower > *rule.required_hours) return Verdict{Verdict::Kind::shown, *hours};
    if (hours->interval->upper < *rule.required_hours) return Verdict{Verdict::Kind::refuted, *hours};
  }
  if (!rule.precision || !life.b10 || !life.b10->interval) return std::nullopt;
  const auto& [value, interval] = *life.b10;
  if (std::max(value - interval->lower, interval->upper - value) <= *rule.precision * value)
    return Verdict{Verdict::Kind::precise, *life.b10};
  return std::nullopt;
}

}  // namespace adtbench::analysis
