#include "analysis/data/increments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {

Increments::Increments(const std::vector<UnitPath>& units, const FitOptions& options, TimeScale time)
    : time_(time), condition_(options.condition) {
  collect(units);
  if (size_ < 2)
    throw Unusable(Code::too_few_readings, "too few readings: at least two are needed after the first");
  if (power_law() && readout_hours_.size() < 4)
    throw Unusable(Code::too_few_readings,
                   "too few readouts to fit a power of time: at least three are needed after the first");
  distance_ = options.failure_level - baseline_;
  if (!(distance_ > 0))
    throw Unusable(Code::past_threshold, "the units start at or beyond the failure threshold");
  tally();
  choose_acceleration(options);
  pivot_hours_ = sum_over_steps(linear_hours(free_start())) / static_cast<double>(units_.size());
}

void Increments::collect(const std::vector<UnitPath>& units) {
  for (const UnitPath& unit : units) {
    for (const Observation& observation : unit.observations) {
      if (!std::isfinite(observation.degradation) || !std::isfinite(observation.readout_hours)) {
        throw Unusable(Code::bad_value, fmt::format("unit {} has a reading that is not a number", unit.name));
      }
    }
    const auto is_read_at = [](const Observation& at, double hours) { return at.readout_hours == hours; };
    if (std::ranges::equal(unit.observations, readout_hours_, is_read_at)) continue;
    for (const Observation& observation : unit.observations)
      readout_hours_.push_back(observation.readout_hours);
  }
  if (!std::ranges::is_sorted(readout_hours_)) std::ranges::sort(readout_hours_);
  readout_hours_.erase(std::unique(readout_hours_.begin(), readout_hours_.end()), readout_hours_.end());
  const auto readout = [&](const Observation& observation, std::size_t hint) {
    if (hint < readout_hours_.size() && readout_hours_[hint] == observation.readout_hours) return hint;
    return static_cast<std::size_t>(std::ranges::lower_bound(readout_hours_, observation.readout_hours) -
                                    readout_hours_.begin());
  };

  std::pair<std::optional<std::size_t>, std::vector<Dwell>> key;
  std::map<decltype(key), std::size_t> known;
  std::optional<std::size_t> earlier;
  const auto history = [&](const std::vector<Dwell>& exposure) {
    key.first = earlier;
    key.second = exposure;
    const auto [entry, added] = known.try_emplace(key, histories_.size());
    if (added) {
      histories_.push_back(exposure);
      earlier_.push_back(earlier);
    }
    if (power_law()) earlier = entry->second;
    return entry->second;
  };
  for (const UnitPath& unit : units) {
    if (unit.observations.empty()) continue;
    std::vector<Step> steps;
    steps.reserve(unit.observations.size());
    const Observation* previous = &unit.observations.front();
    earlier.reset();
    if (power_law() && duration(previous->exposure) > 0) history(previous->exposure);
    for (const Observation& next : std::span(unit.observations).subspan(1)) {
      // If no current has flowed since the previous reading, this reading only repeats it.
      if (!(duration(next.exposure) > 0)) continue;
      const std::size_t from = steps.empty() ? readout(*previous, 0) : steps.back().to_readout;
      steps.push_back(
          {next.degradation - previous->degradation, history(next.exposure), from, readout(next, from + 1)});
      previous = &next;
    }
    if (steps.empty()) continue;
    size_ += steps.size();
    baseline_ += unit.observations.front().degradation;
    units_.push_back(std::move(steps));
  }
  if (!units_.empty()) baseline_ /= static_cast<double>(units_.size());
}

void Increments::tally() {
  tallies_.resize(histories_.size());
  for (const auto& steps : units_) {
    double level = 0;
    for (const Step& step : steps) {
      // The update uses recursive least squares, which avoids the loss of precision from subtracting large
      // sums.
      Tally& t = tallies_[step.history];
      const double weight = t.count / (t.count + 1);
      const double level_offset = level - t.mean_level;
      const double step_offset = step.degradation - t.mean;
      const double prediction_error = step_offset - t.slope * level_offset;
      const double level_squares = t.level_squares + weight * square(level_offset);
      t.residual_squares +=
          weight * square(prediction_error) * (level_squares > 0 ? t.level_squares / level_squares : 1);
      t.slope += level_squares > 0 ? weight * level_offset * prediction_error / level_squares : 0;
      t.level_squares = level_squares;
      t.mean += step_offset / ++t.count;
      t.mean_level += level_offset / t.count;
      level += step.degradation;
    }
  }
}

double Increments::Tally::log_density(double shift, double growth, double variance) const {
  if (count == 0) return 0;
  return count * normal_log_density(mean - shift - growth * mean_level, variance) -
         (residual_squares + square(growth - slope) * level_squares) / variance / 2;
}

void Increments::choose_acceleration(const FitOptions& options) {
  const TestedStress tested(histories_);
  tested.require_reachable(options);
  reference_ = tested.mean();
  given_ = given_acceleration(options);
  free_factors_ = tested.free_factors(options);
  tested_at_condition_ = tested.is_entirely_at(condition_);
}

std::vector<double> Increments::free_start() const {
  std::vector<double> start;
  start.reserve(free_count());
  for (const StressFactor& factor : free_factors_)
    start.push_back(factor.part == &Condition::temperature_c ? 0.5 : 1);
  if (power_law()) start.push_back(0);
  return start;
}

Acceleration Increments::acceleration(std::span<const double> free) const {
  Acceleration result = given_;
  for (std::size_t i = 0; i < free_factors_.size(); ++i) result.*free_factors_[i].coefficient = free[i];
  return result;
}

// The exponent is limited to the range 0.135 to 7.4. Otherwise, data without a trend could drive it to values
// at which the powers overflow.
double Increments::time_exponent(std::span<const double> free) const {
  return power_law() ? std::exp(2 * std::tanh(free[free_factors_.size()] / 2)) : 1;
}

std::vector<double> Increments::linear_hours(std::span<const double> free) const {
  const Acceleration coefficients = acceleration(free);
  std::vector<double> result;
  result.reserve(histories_.size());
  for (const auto& history : histories_)
    result.push_back(equivalent_hours(history, reference_, coefficients));
  return result;
}

std::vector<double> Increments::hours(std::span<const double> free) const {
  std::vector<double> result = linear_hours(free);
  if (!power_law()) return result;
  const double exponent = time_exponent(free);
  std::vector<double> ages(result.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    const double before = earlier_[i] ? ages[*earlier_[i]] : 0;
    ages[i] = before + result[i] / pivot_hours_;
    result[i] = pivot_hours_ * (std::pow(ages[i], exponent) - std::pow(before, exponent));
  }
  return result;
}

double Increments::sum_over_steps(const std::vector<double>& history_hours) const {
  double total = 0;
  for (std::size_t i = 0; i < tallies_.size(); ++i) total += tallies_[i].count * history_hours[i];
  return total;
}

double Increments::total_hours(std::span<const double> free) const { return sum_over_steps(hours(free)); }

double Increments::factor(std::span<const double> free) const {
  const double speed = acceleration_factor(condition_, reference_, acceleration(free));
  return power_law() ? pivot_hours_ * std::pow(speed / pivot_hours_, time_exponent(free)) : speed;
}

double Increments::mean_age(std::span<const double> free) const {
  return sum_over_steps(linear_hours(free)) / static_cast<double>(units_.size()) /
         acceleration_factor(condition_, reference_, acceleration(free));
}

double Increments::total_degradation() const {
  double total = 0;
  for (const auto& steps : units_) {
    for (const Step& step : steps) total += step.degradation;
  }
  return total;
}

bool Increments::shows_measurement_error(std::span<const double> free) const {
  const std::vector<double> history_hours = hours(free);
  const double drift = total_degradation() / sum_over_steps(history_hours);
  double products = 0;
  double squares = 0;
  for (const auto& steps : units_) {
    double previous = 0;
    for (const Step& step : steps) {
      const double hours = history_hours[step.history];
      const double residual = (step.degradation - drift * hours) / std::sqrt(hours);
      products += residual * std::exchange(previous, residual);
      squares += residual * residual;
    }
  }
  constexpr double standard_errors = 3;
  return products < -standard_errors * squares / std::sqrt(static_cast<double>(size_));
}

}  // namespace adtbench::analysis
