#pragma once

#include "analysis/joint_priors.hpp"
#include "analysis/models/joint/unit_scatter.hpp"

namespace adtbench::analysis::joint {

/// The ageing that all cohorts share, over the exposure x. The most aged cohort ends at x = 1.
///
/// With u = x^b, it is u / (1 + c u) for a path that levels off (c > 0), and u (1 - c u) for one that
/// steepens, scaled to `amplitude` at x = 1. From a knee on, x runs `knee_factor` times as fast.
struct Curve {
  [[nodiscard]] double at(double x) const {
    if (knee_factor != 1) x = past_knee(x) / past_knee(1);
    return x > 0 ? amplitude * bent(std::exp(exponent * std::log(x))) / bent(1) : 0;
  }

  double amplitude = 0;
  double exponent = 1;
  double curvature = 0;
  double knee = 1;
  double knee_factor = 1;

 private:
  [[nodiscard]] double past_knee(double x) const { return x + (knee_factor - 1) * std::max(0.0, x - knee); }
  [[nodiscard]] double bent(double u) const {
    return curvature > 0 ? u / (1 + curvature * u) : u * (1 - curvature * u);
  }
};

/// The parameters that are sampled. `JointPriors` explains most of them.
struct Parameters {
  Acceleration acceleration{};
  Curve curve{};
  /// The early change is 1 - exp(-Σ hours AF^κ / `early_hours`) of its full size. This is κ, from 0 to 1.
  double early_acceleration = 0;
  double early_hours = 1;
  double readout_error = 0;
  double early_departure = 0;
  double rate_departure = 0;
  double level_walk = 0;
  double rate_walk = 0;
};

/// What the walk of the level gains over the whole test, for a cohort that has aged so much.
double level_walk_variance(const Parameters& parameters, const JointPriors& priors, double ageing);

/// Where the data suggest a knee, as `Curve` has it.
struct KneeGuess {
  double position = 0.5;
  double factor = 2;
};

/// A cohort at each of its readouts.
struct CohortPath {
  std::vector<double> exposure{};
  /// The common curve there.
  std::vector<double> ageing{};
  /// The part of the early change that has happened.
  std::vector<double> early{};
};

/// How a cohort departs from the common path at its last readout.
struct Departure {
  double level = 0;
  /// As a fraction of the common curve's slope.
  double rate = 0;
  double early = 0;
};

/// One sample of everything that the model has.
struct Draw {
  Parameters parameters{};
  double weight = 0;
  /// For `normal_point`.
  std::size_t index = 0;
  /// The hours at the mean tested condition for which x = 1.
  double full_exposure = 1;
  /// The full size of the early change that the cohorts share.
  double early_change = 0;
  std::vector<CohortPath> paths{};
  std::vector<Departure> departures{};
};

/// The mean of a cohort at a readout is
///
///     curve(x) + A early(t) + the cohort's departure + the readout's error
///
/// and from one readout to the next the departure grows by
///
///     rate Δcurve + a Δearly + a random walk
///
/// where the rate walks at random too. Given `Parameters` all this is linear and Gaussian. So a Kalman filter
/// gives the likelihood at a constant cost for each readout, and A and the departures need no sampling.
class MeanModel {
 public:
  /// It keeps a reference to the table.
  MeanModel(const TestTable& table, const FitOptions& options, const JointPriors& priors,
            const UnitScatter& scatter, std::optional<KneeGuess> knee);

  /// The argument of these has a standard normal prior.
  [[nodiscard]] double log_likelihood(std::span<const double> z) const;
  [[nodiscard]] Draw draw(std::span<const double> z, std::size_t index) const;

  /// The same for ln AF + `bend` s², where s is the temperature's term in ln AF.
  [[nodiscard]] double curved_log_likelihood(std::span<const double> z, double bend) const;

  /// A point from which to look for the mode.
  [[nodiscard]] std::vector<double> start() const;

 private:
  struct Filter;
  struct Evidence;

  [[nodiscard]] Parameters parameters(std::span<const double> z) const;
  /// Fills `paths_`, and returns the full exposure.
  double trace(const Parameters& parameters, double arrhenius_curvature = 0) const;
  [[nodiscard]] Filter filter(std::size_t cohort, const Parameters& parameters, Evidence& evidence) const;

  const TestTable& table_;
  JointPriors priors_;
  Acceleration given_;
  std::vector<StressFactor> free_factors_;
  double noise_variance_;
  double offset_variance_;
  double walk_variance_;
  double amplitude_variance_;
  std::optional<KneeGuess> knee_;
  /// Room for `trace`, so one model serves one thread.
  mutable std::vector<CohortPath> paths_;
};

}  // namespace adtbench::analysis::joint
