#include "analysis/data/tested_stress.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace adtbench::analysis {
namespace {

struct FactorRules {
  StressFactor factor;
  const char* stress;
  const char* stresses;
  const char* unit;

  /// If true, the two limits below apply to the logarithm of the stress.
  bool relative;
  /// Levels that are closer than this count as one level with ramps and control errors. They give no
  /// information about the acceleration.
  double min_level_gap;
  /// If there is no acceleration, a condition that is this close to the tested condition counts as the tested
  /// condition.
  double same_condition_gap;

  [[nodiscard]] double gap(double a, double b) const { return std::abs(relative ? std::log(a / b) : a - b); }
};

const std::array<FactorRules, 3> all_factors = {{
    {{&Condition::temperature_c, &Acceleration::activation_energy_ev, &FitOptions::activation_energy_ev,
      "activation_energy_ev", "activation energy"},
     "temperature",
     "temperatures",
     "°C",
     false,
     5,
     0.5},
    {{&Condition::current_ma, &Acceleration::current_exponent, &FitOptions::current_exponent,
      "current_exponent", "current exponent"},
     "current",
     "currents",
     "mA",
     true,
     0.048,
     0.01},
    {{&Condition::humidity_pct, &Acceleration::humidity_exponent, &FitOptions::humidity_exponent,
      "humidity_exponent", "humidity exponent"},
     "humidity",
     "humidities",
     "%",
     true,
     0.15,
     0.05},
}};

TestedStress::Range range_of(const std::vector<std::vector<Dwell>>& histories,
                             std::optional<double> Condition::*part) {
  TestedStress::Range result;
  double sum = 0;
  double total = 0;
  for (const auto& history : histories) total += duration(history);
  // A very short interval may consist only of a ramp, so it does not count as a level.
  const double shortest_level = 0.05 * total / static_cast<double>(histories.size());
  for (const auto& history : histories) {
    std::map<double, double> hours_at;
    double hours = 0;
    for (const Dwell& dwell : history) {
      if (!(dwell.stress.*part)) return {};
      hours_at[*(dwell.stress.*part)] += dwell.hours;
      hours += dwell.hours;
      sum += dwell.hours * *(dwell.stress.*part);
    }
    if (hours < shortest_level) continue;
    double below = 0;
    for (const auto& [level, at_level] : hours_at) {
      below += at_level;
      if (below < hours / 2) continue;
      result.lowest = std::min(result.lowest, level);
      result.highest = std::max(result.highest, level);
      break;
    }
  }
  result.mean = sum / total;
  return result;
}

}  // namespace

Acceleration given_acceleration(const FitOptions& options) {
  return {options.activation_energy_ev.value_or(0), options.current_exponent.value_or(0),
          options.humidity_exponent.value_or(0)};
}

TestedStress::TestedStress(const std::vector<std::vector<Dwell>>& histories) {
  for (std::size_t i = 0; i < ranges_.size(); ++i)
    ranges_[i] = range_of(histories, all_factors[i].factor.part);
}

Condition TestedStress::mean() const { return {ranges_[0].mean, ranges_[1].mean, ranges_[2].mean}; }

bool TestedStress::has_several_levels(std::size_t part) const {
  const Range& range = ranges_[part];
  return range.lowest < range.highest &&
         all_factors[part].gap(range.highest, range.lowest) >= all_factors[part].min_level_gap;
}

bool TestedStress::differs(std::size_t part, const Condition& condition) const {
  const FactorRules& rules = all_factors[part];
  const std::optional<double> requested = condition.*rules.factor.part;
  return requested &&
         !(ranges_[part].mean && rules.gap(*requested, *ranges_[part].mean) <= rules.same_condition_gap);
}

std::vector<StressFactor> TestedStress::free_factors(const FitOptions& options) const {
  std::vector<StressFactor> factors;
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    const StressFactor& factor = all_factors[i].factor;
    if (has_several_levels(i) && !(options.*factor.given)) factors.push_back(factor);
  }
  return factors;
}

bool TestedStress::is_entirely_at(const Condition& condition) const {
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    if (has_several_levels(i) || differs(i, condition)) return false;
  }
  return true;
}

void TestedStress::require_reachable(const FitOptions& options) const {
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    const FactorRules& rules = all_factors[i];
    const StressFactor& factor = rules.factor;
    const bool requested = (options.condition.*factor.part).has_value();
    if (requested && !ranges_[i].mean)
      throw Unusable(Code::unknown_stress,
                     fmt::format("the test {} is not known: give it in a column{}", rules.stress,
                                 factor.part == &Condition::humidity_pct
                                     ? ""
                                     : fmt::format(", or with --test-{}", rules.stress)));
    if (has_several_levels(i) && !requested)
      throw Unusable(
          Code::unknown_stress,
          fmt::format("the test ran at several {}: specify the one for which to report the lifetime",
                      rules.stresses));
    if (differs(i, options.condition) && !has_several_levels(i) && !(options.*factor.given)) {
      throw Unusable(Code::too_few_conditions,
                     fmt::format("a test at one {} ({:.4g} {}) cannot identify the {}: give its value, or "
                                 "also test at a second level",
                                 rules.stress, *ranges_[i].mean, rules.unit, factor.words));
    }
  }
}

}  // namespace adtbench::analysis
