#include "analysis/increments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace adtbench::analysis {
namespace {

// Closer levels than these are one level with ramps and control error, and say nothing about acceleration.
constexpr double distinct_temperatures_k = 5;
constexpr double distinct_currents_ratio = 1.05;
// Without an acceleration, a condition this near the tested one is taken to be the tested one.
constexpr double same_temperature_k = 0.5;
constexpr double same_current_ratio = 1.01;

/// One part of the stress, weighted by time, across all histories.
struct Spread {
  std::optional<double> mean{};
  double lowest = HUGE_VAL;  ///< of the histories' medians, so that a ramp is not a level
  double highest = -HUGE_VAL;
};

double duration(const std::vector<Dwell>& exposure) { return equivalent_hours(exposure, {}, {}); }

Spread spread(const std::vector<std::vector<Dwell>>& histories, std::optional<double> Condition::*part) {
  Spread result;
  double sum = 0;
  double total = 0;
  for (const auto& history : histories) total += duration(history);
  // A very short interval may be all ramp.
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

Increments::Increments(const std::vector<UnitPath>& units, const FitOptions& options)
    : condition_(options.condition),
      given_{options.activation_energy_ev.value_or(0), options.current_exponent.value_or(0)} {
  collect(units);
  if (size_ < 2) throw Unusable("too few readings: at least two are needed after the first");
  distance_ = options.failure_level - baseline_;
  if (!(distance_ > 0)) throw Unusable("the units start at or beyond the failure threshold");
  choose_acceleration(options);
}

void Increments::collect(const std::vector<UnitPath>& units) {
  for (const UnitPath& unit : units) {
    for (const Observation& observation : unit.observations) {
      if (!std::isfinite(observation.degradation) || !std::isfinite(observation.readout_hours)) {
        throw Unusable(fmt::format("unit {} has a reading that is not a number", unit.name));
      }
      readout_hours_.push_back(observation.readout_hours);
    }
  }
  std::ranges::sort(readout_hours_);
  readout_hours_.erase(std::unique(readout_hours_.begin(), readout_hours_.end()), readout_hours_.end());
  const auto readout = [&](const Observation& observation) {
    return static_cast<std::size_t>(std::ranges::lower_bound(readout_hours_, observation.readout_hours) -
                                    readout_hours_.begin());
  };

  std::map<std::vector<Dwell>, std::size_t> known;
  for (const UnitPath& unit : units) {
    if (unit.observations.empty()) continue;
    std::vector<Step> steps;
    const Observation* previous = &unit.observations.front();
    for (const Observation& next : std::span(unit.observations).subspan(1)) {
      // With no current since the last reading, this one only repeats it.
      if (!(duration(next.exposure) > 0)) continue;
      const auto [entry, added] = known.emplace(next.exposure, histories_.size());
      if (added) histories_.push_back(next.exposure);
      steps.push_back(
          {next.degradation - previous->degradation, entry->second, readout(*previous), readout(next)});
      previous = &next;
    }
    if (steps.empty()) continue;
    size_ += steps.size();
    baseline_ += unit.observations.front().degradation;
    units_.push_back(std::move(steps));
  }
  if (!units_.empty()) baseline_ /= static_cast<double>(units_.size());
}

void Increments::choose_acceleration(const FitOptions& options) {
  const Spread temperature = spread(histories_, &Condition::temperature_c);
  const Spread current = spread(histories_, &Condition::current_ma);
  reference_ = {temperature.mean, current.mean};

  const bool several_temperatures = temperature.highest - temperature.lowest >= distinct_temperatures_k;
  const bool several_currents = current.mean && current.highest / current.lowest >= distinct_currents_ratio;
  if (several_temperatures && !condition_.temperature_c) {
    throw Unusable("the test ran at several temperatures: name the one to report");
  }
  if (several_currents && !condition_.current_ma) {
    throw Unusable("the test ran at several currents: name the one to report");
  }
  if (condition_.temperature_c && !temperature.mean) throw Unusable("the test temperature is not known");
  if (condition_.current_ma && !current.mean) throw Unusable("the test current is not known");

  const bool other_temperature = condition_.temperature_c &&
                                 std::abs(*condition_.temperature_c - *temperature.mean) > same_temperature_k;
  const bool other_current =
      condition_.current_ma &&
      !(std::abs(std::log(*condition_.current_ma / *current.mean)) <= std::log(same_current_ratio));
  tested_at_condition_ = !(several_temperatures || several_currents || other_temperature || other_current);

  free_energy_ = several_temperatures && !options.activation_energy_ev;
  free_exponent_ = several_currents && !options.current_exponent;
  if (free_energy_) free_names_.emplace_back("activation_energy_ev");
  if (free_exponent_) free_names_.emplace_back("current_exponent");
  if (other_temperature && !several_temperatures && !options.activation_energy_ev) {
    throw Unusable(fmt::format(
        "one temperature ({:.1f} °C) cannot identify the activation energy: give it, or test at a second",
        *temperature.mean));
  }
  if (other_current && !several_currents && !options.current_exponent) {
    throw Unusable(fmt::format(
        "one current ({:.0f} mA) cannot identify the current exponent: give it, or test at a second",
        *current.mean));
  }
}

std::vector<double> Increments::free_start() const {
  std::vector<double> start;
  if (free_energy_) start.push_back(0.5);
  if (free_exponent_) start.push_back(1);
  return start;
}

Acceleration Increments::acceleration(std::span<const double> free) const {
  return {free_energy_ ? free.front() : given_.activation_energy_ev,
          free_exponent_ ? free.back() : given_.current_exponent};
}

std::vector<double> Increments::hours(std::span<const double> free) const {
  std::vector<double> result;
  result.reserve(histories_.size());
  for (const auto& history : histories_)
    result.push_back(equivalent_hours(history, reference_, acceleration(free)));
  return result;
}

double Increments::total_hours(std::span<const double> free) const {
  const std::vector<double> of_history = hours(free);
  double total = 0;
  for (const auto& steps : units_) {
    for (const Step& step : steps) total += of_history[step.history];
  }
  return total;
}

double Increments::total_degradation() const {
  double total = 0;
  for (const auto& steps : units_) {
    for (const Step& step : steps) total += step.degradation;
  }
  return total;
}

double Increments::factor(std::span<const double> free) const {
  return acceleration_factor(condition_, reference_, acceleration(free));
}

}  // namespace adtbench::analysis
