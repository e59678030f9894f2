#pragma once

#include <functional>

#include "analysis/processes/equivalent_time.hpp"

/// Lifetimes and forecasts for the models that forecast each unit separately.
namespace adtbench::analysis {

/// The estimate of one unit's true degradation at one time, as a mean and a variance.
struct Belief {
  double mean = 0;
  double variance = 0;
  /// The variance of `mean` between the units, minus the variance of their true degradation.
  double excess = 0;
  /// The variance of an additional error that all units share.
  double shared = 0;
};

/// The variance per hour of the random walk of the paths around their own drifts. It is estimated by dividing
/// each path into eight blocks.
struct Wander {
  explicit Wander(const std::vector<Path>& paths);

  /// Returns the variance that the shared random walk causes at `hours`, if the drift was measured until
  /// `age`.
  [[nodiscard]] double shared_variance(double hours, double age) const;

  /// The part that is independent for each unit.
  double own = 0;
  /// The part that all units share. It is zero unless the units clearly move together.
  double shared = 0;
};

/// The forecast for one unit: its estimated degradation as a function of equivalent hours.
using Outlook = std::function<Belief(double)>;

/// Returns the observed lifetime if the unit has failed. Otherwise, returns the times at which its forecast
/// and the edges of the 95 % band reach `level`.
UnitLife projected_life(const Path& path, const Outlook& outlook, double level);

/// Combines the forecasts of the units at `hours`. `noise` is the standard deviation of one reading.
Forecast forecast_of(const std::vector<Outlook>& outlooks, double hours, double noise);

/// Returns the lifetimes of the population. The units are treated as a sample from a population whose
/// degradation is normal at each time. The interval of a lifetime consists of the times at which the
/// confidence band of that percentile contains `level`. Returns nothing if it is not certain that the mean
/// reaches `level`.
std::optional<Lifetimes> population_life(const std::vector<Outlook>& outlooks, double level,
                                         double age_hours);

}  // namespace adtbench::analysis
