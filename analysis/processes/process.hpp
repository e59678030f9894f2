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

/// The mean and the scatter of degradation, for each unit of process time (h, or h^b) at one condition.
struct Moments {
  double drift = 0;
  double sigma = 0;         ///< of each unit's own process, per √h
  double drift_spread = 0;  ///< standard deviation of the drift between units
  double noise = 0;         ///< of one reading
  double bench_noise = 0;   ///< shared by the readings of one readout
  double bench_walk = 0;    ///< shared as well, but accumulating, per √h of the test
  double offset = 0;        ///< of every reading after the baseline

  /// The same process where units age `factor` times as fast.
  [[nodiscard]] Moments accelerated(double factor) const;
};

struct Parameter {
  std::string name{};
  double value = 0;
  Range range = Range::any;
};

/// In process time.
struct LifeDistribution {
  std::function<double(double)> cdf{};
  std::optional<double> mean{};
  /// There is a mean, but no formula for it.
  bool mean_by_quantiles = false;
};

/// The degradation since the baseline that one unit is expected to have at some time.
struct PathPoint {
  double mean = 0;
  double variance = 0;
};

/// What a model makes of one vector of parameters, at the condition asked for.
struct Process {
  /// Where there is a `path`, only the drift counts, and is the rate at the start.
  Moments moments{};
  std::vector<Parameter> parameters{};
  LifeDistribution life{};
  std::map<std::string, LifeDistribution> other_lives{};
  /// For a process whose mean is not a line in process time.
  std::function<PathPoint(double)> path{};
};

/// A fitted process. The first entries of `maximum.at` are the free parameters of the increments.
struct ProcessFit {
  Maximum maximum{};
  std::function<Process(std::span<const double>)> process{};
  double degrees_of_freedom = 1;
};

/// The estimated coefficients of the acceleration, by name.
std::map<std::string, Estimate> stress_effects(const Increments& increments, const Delta& delta);
/// Why they cannot carry a result to another condition. Empty if they can.
std::string stress_problem(const Increments& increments, const std::map<std::string, Estimate>& effects);
/// The same with its code.
std::optional<Warning> acceleration_problem(const Increments& increments,
                                            const std::map<std::string, Estimate>& effects);

/// Derives parameters, lifetimes and forecasts with their intervals, or the reason why there are none.
Summary summarise(const ProcessFit& fit, const Increments& increments, const FitOptions& options);

/// As `summarise`, for a fit whose objective is its true likelihood.
Summary summarise_likelihood(const ProcessFit& fit, const Increments& increments, const FitOptions& options);

/// For the models that take every reading at its face value.
void warn_of_measurement_error(Summary& summary, const Increments& increments, std::span<const double> free);

}  // namespace adtbench::analysis
