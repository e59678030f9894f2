#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/increments.hpp"
#include "analysis/likelihood.hpp"
#include "analysis/model.hpp"

namespace adtbench::analysis {

/// The mean and the scatter of linear degradation, per hour at one condition.
struct Moments {
  double drift = 0;
  double sigma = 0;         ///< of each unit's own process, per √h
  double drift_spread = 0;  ///< standard deviation of the drift between units
  double noise = 0;         ///< of one reading
  double bench_noise = 0;   ///< shared by the readings of one readout
  double bench_walk = 0;    ///< shared as well, but accumulating, per √h of the test

  /// The same process where units age `factor` times as fast.
  [[nodiscard]] Moments accelerated(double factor) const;
};

struct Parameter {
  enum class Range { any, not_negative, positive };
  std::string name{};
  double value = 0;
  Range range = Range::any;
};

/// What a model makes of one vector of parameters, at the condition asked for.
struct Process {
  Moments moments{};
  std::vector<Parameter> parameters{};
  std::function<double(double)> failure_probability{};
  std::optional<double> mean_life{};
};

/// A fitted process. The first entries of `maximum.at` are the free parameters of the increments.
struct ProcessFit {
  Maximum maximum{};
  std::function<Process(std::span<const double>)> process{};
  /// Of the Student distribution behind the intervals: as many as the independent things that limit them.
  double degrees_of_freedom = 1;
};

/// Derives lifetimes, forecasts and the usual warnings. Intervals come from the delta method, on the
/// logarithm of whatever must be positive, and are left out if the fit has no covariance.
Summary summarise(const ProcessFit& fit, const Increments& increments, const FitOptions& options);

/// Records the log-likelihood and AIC, for the fits whose objective is their true likelihood.
void add_likelihood(Summary& summary, const Maximum& maximum);

}  // namespace adtbench::analysis
