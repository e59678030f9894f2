#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/data/increments.hpp"
#include "analysis/model.hpp"
#include "analysis/numerics/delta.hpp"
#include "analysis/numerics/likelihood.hpp"

namespace adtbench::analysis {

/// The mean and the scatter of the degradation per unit of process time (h or h^b), at one condition. All
/// members except `drift` and `offset` are standard deviations.
struct Moments {
  double drift = 0;
  double sigma = 0;         ///< The scatter of each unit's own process, per √h.
  double drift_spread = 0;  ///< The scatter of the drift between units.
  double noise = 0;         ///< The error of one reading.
  double bench_noise = 0;   ///< The error that all readings of one readout share.
  double bench_walk = 0;    ///< A shared error that accumulates, per √h of the test.
  double offset = 0;        ///< The offset of every reading after the baseline.

  /// Returns the moments of the same process at a condition where units age `factor` times as fast.
  [[nodiscard]] Moments accelerated(double factor) const;
};

struct Parameter {
  std::string name{};
  double value = 0;
  Range range = Range::any;
};

/// The distribution of the lifetime, in process time.
struct LifeDistribution {
  std::function<double(double)> cdf{};
  std::optional<double> mean{};
  /// If true, the mean exists but has no formula, so it is calculated from quantiles.
  bool mean_by_quantiles = false;
};

/// The mean and the variance of one unit's degradation since the baseline, at one time.
struct PathPoint {
  double mean = 0;
  double variance = 0;
};

/// The process that a model defines for one vector of parameters, at the requested condition.
struct Process {
  /// If `path` is set, only the drift is used, and it is the initial rate.
  Moments moments{};
  std::vector<Parameter> parameters{};
  LifeDistribution life{};
  std::map<std::string, LifeDistribution> other_lives{};
  /// This is set only if the mean of the process is not a straight line in process time.
  std::function<PathPoint(double)> path{};
};

/// A fitted process. The first entries of `maximum.at` are the free parameters of the increments.
struct ProcessFit {
  Maximum maximum{};
  std::function<Process(std::span<const double>)> process{};
  double degrees_of_freedom = 1;
};

/// Returns the estimated coefficients of the acceleration, by name.
std::map<std::string, Estimate> stress_effects(const Increments& increments, const Delta& delta);
/// Returns the reason why the coefficients in `effects` cannot convert a result to another condition. The
/// text is empty if they can.
std::string stress_problem(const Increments& increments, const std::map<std::string, Estimate>& effects);
/// Returns the same reason as `stress_problem`, together with its code.
std::optional<Warning> acceleration_problem(const Increments& increments,
                                            const std::map<std::string, Estimate>& effects);

/// Calculates the parameters, lifetimes and forecasts with their intervals. If there are no lifetimes, the
/// summary gives the reason.
Summary summarise(const ProcessFit& fit, const Increments& increments, const FitOptions& options);

/// Does the same as `summarise`, and also reports the log-likelihood and the AIC. Use it if the fit maximised
/// the true likelihood, and not a quasi-likelihood.
Summary summarise_likelihood(const ProcessFit& fit, const Increments& increments, const FitOptions& options);

/// Adds a warning if the readings show measurement error. It is for the models that assume exact readings.
void warn_of_measurement_error(Summary& summary, const Increments& increments, std::span<const double> free);

}  // namespace adtbench::analysis
