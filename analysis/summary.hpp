#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "analysis/observations.hpp"
#include "analysis/warning_code.hpp"

namespace adtbench::analysis {

struct Interval {
  double lower = 0;
  /// Infinite where the data set no bound.
  double upper = 0;
};

struct Estimate {
  double value = 0;
  std::optional<Interval> interval{};  ///< 95 %
};

/// Degradation expected after `hours` at the condition.
struct Forecast {
  double hours = 0;
  Estimate mean{};  ///< of the tested units, as the bench would measure it
  Estimate unit{};  ///< of one unit
};

/// Each is absent where the model or the data do not give it.
struct Lifetimes {
  std::optional<Estimate> b10{};
  std::optional<Estimate> b50{};
  std::optional<Estimate> mean{};

  /// B50, or else B10. The lifetimes of a usable fit have one of them.
  [[nodiscard]] const Estimate& typical() const { return b50 ? *b50 : b10.value(); }
};

/// What is known of one unit, in hours at the condition.
struct UnitLife {
  std::string unit{};
  /// Its exposure at its last reading.
  double age_hours = 0;
  /// The readings on either side of its first passage, if it has failed.
  std::optional<Interval> failed_between{};
  /// Interpolated if it has failed, and otherwise projected, if the model does that and sees an end.
  std::optional<Estimate> life_hours{};
};

/// The share of units that have not failed, from `hours` until the next point.
struct SurvivalPoint {
  double hours = 0;
  Estimate reliability{};
  std::optional<double> standard_error{};
  /// What the readings leave open about the tested units themselves.
  std::optional<Interval> box{};
};

/// How well one predictor foretells the next value in one part of the data.
struct Score {
  std::string data{};
  std::string predictor{};
  double rmse = 0;
  std::optional<double> relative_error{};
  std::optional<double> r_squared{};
  std::optional<double> correlation{};
};

struct JunctionPoint {
  double hours = 0;
  Estimate temperature_c{};
};

/// One readout of a cohort beside the curve that was fitted to all cohorts.
struct CohortPoint {
  /// The exposure, in hours at the condition.
  double hours = 0;
  /// The mean degradation of the units.
  double observed = 0;
  /// The interval is the band within which the cohort agrees with the curve.
  Estimate fitted{};
};

struct CohortFit {
  /// The stresses that its units went through, in that order.
  std::vector<Condition> levels{};
  std::vector<CohortPoint> points{};
};

struct Summary {
  std::string model{};
  Condition condition{};
  std::string method{};
  /// The result in the words of the model's standard, if it has one.
  std::string statement{};
  /// Why there are no lifetimes. Empty when there are.
  std::string problem{};
  std::vector<std::string> warnings{};
  std::map<std::string, Estimate> parameters{};
  /// The acceleration that was used, whether given or estimated.
  Acceleration acceleration{};
  std::optional<Lifetimes> life_hours{};
  /// By the name of an approximation, or of another threshold.
  std::map<std::string, Lifetimes> other_life_hours{};
  /// The probability that a unit has failed after so many hours at the condition, if the model has one.
  std::function<double(double)> failure_probability{};
  std::vector<Forecast> forecast{};
  std::vector<UnitLife> unit_lives{};
  std::vector<SurvivalPoint> survival{};
  std::vector<Score> scores{};
  std::vector<JunctionPoint> junction{};
  std::optional<double> log_likelihood{};
  std::optional<double> aic{};
  /// The mean exposure of the units, in hours at the condition.
  std::optional<double> equivalent_hours{};
  int units = 0;
  /// For a model that keeps a state: takes in the observations that have come since, and keeps the
  /// parameters.
  std::function<Summary(const std::vector<UnitPath>&)> update{};
  /// The kind of `problem`, if there is one.
  Code problem_code = Code::other;
  /// The kind of each of `warnings`. Use `warn` to add to both lists.
  std::vector<Code> warning_codes{};
  /// From a model that fits one curve to all cohorts.
  std::vector<CohortFit> cohorts{};

  [[nodiscard]] bool usable() const { return life_hours.has_value(); }

  /// Says why there are no lifetimes.
  void refuse(Code code, std::string why) {
    problem_code = code;
    problem = std::move(why);
  }

  void set_likelihood(double maximum, std::size_t parameter_count) {
    log_likelihood = maximum;
    aic = 2 * static_cast<double>(parameter_count) - 2 * maximum;
  }
};

/// The estimate after a monotone change of scale.
template <typename Function>
Estimate mapped(Estimate estimate, const Function& function) {
  estimate.value = function(estimate.value);
  if (auto& interval = estimate.interval) {
    const double a = function(interval->lower);
    const double b = function(interval->upper);
    interval = a <= b ? Interval{a, b} : Interval{b, a};
  }
  return estimate;
}

}  // namespace adtbench::analysis
