#pragma once

#include <functional>

#include "analysis/processes/equivalent_time.hpp"

/// Lifetimes and forecasts from models that project each unit on its own.
namespace adtbench::analysis {

/// What is believed of one unit's true degradation at one time.
struct Belief {
  double mean = 0;
  double variance = 0;
  /// By how much the variance of `mean` between units exceeds that of their true degradation.
  double excess = 0;
  /// A further variance, of an error that all units have in common.
  double shared = 0;
};

/// The variance that an hour adds to the paths about their own drifts, judged from eighths of each.
struct Wander {
  explicit Wander(const std::vector<Path>& paths);

  /// What `shared` leaves open at `hours`, for a drift that was measured until `age`.
  [[nodiscard]] double shared_variance(double hours, double age) const;

  double own = 0;
  /// Zero unless the units clearly move together.
  double shared = 0;
};

/// By equivalent hours.
using Outlook = std::function<Belief(double)>;

/// The observed life if the unit has failed, and otherwise when its outlook and its 95 % band reach `level`.
UnitLife projected_life(const Path& path, const Outlook& outlook, double level);

/// `noise` is the standard deviation of one reading.
Forecast forecast_of(const std::vector<Outlook>& outlooks, double hours, double noise);

/// Takes the units as a sample of a population that is normal at each time. An interval holds the times at
/// which the confidence band of a percentile of that holds `level`. Empty if the mean is not sure to reach
/// it.
std::optional<Lifetimes> population_life(const std::vector<Outlook>& outlooks, double level,
                                         double age_hours);

}  // namespace adtbench::analysis
