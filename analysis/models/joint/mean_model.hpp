#pragma once

#include "analysis/joint_priors.hpp"
#include "analysis/models/joint/unit_scatter.hpp"

namespace adtbench::analysis::joint {

/// The ageing that all groups share, as a function of the exposure x. The group with the largest exposure
/// ends at x = 1.
///
/// With u = x^b, the curve is u / (1 + c u) for a path that levels off (c > 0), and u (1 - c u) for a path
/// that becomes steeper. It is scaled so that it equals `amplitude` at x = 1. After a knee, x increases
/// `knee_factor` times as fast.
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
  /// The completed fraction of the early change is 1 - exp(-Σ hours AF^κ / `early_hours`).
  /// `early_acceleration` is κ, which lies between 0 and 1.
  double early_acceleration = 0;
  double early_hours = 1;
  double readout_error = 0;
  double early_departure = 0;
  double rate_departure = 0;
  double level_walk = 0;
  double rate_walk = 0;
};

/// The variance of the random walk of a group's level over the whole test. It increases with the group's
/// `ageing`.
double level_walk_variance(const Parameters& parameters, const JointPriors& priors, double ageing);

/// A first estimate of a knee. The members correspond to `Curve::knee` and `Curve::knee_factor`.
struct KneeGuess {
  double position = 0.5;
  double factor = 2;
};

/// The model's values for one group, at each of its readouts.
struct CohortPath {
  std::vector<double> exposure{};
  /// The value of the common curve at each exposure.
  std::vector<double> ageing{};
  /// The completed fraction of the early change.
  std::vector<double> early{};
};

/// A group's deviation ("departure") from the common path at its last readout. This is the group's random
/// effect.
struct Departure {
  double level = 0;
  /// The deviation of the rate, as a fraction of the slope of the common curve.
  double rate = 0;
  double early = 0;
};

/// One posterior sample of all unknown quantities of the model.
struct ModelSample {
  Parameters parameters{};
  double weight = 0;
  /// The index of this sample's random numbers, for `normal_point`.
  std::size_t index = 0;
  /// The exposure x = 1, expressed in hours at the mean tested condition.
  double full_exposure = 1;
  /// The final size of the early change that all groups share.
  double early_change = 0;
  std::vector<CohortPath> paths{};
  std::vector<Departure> departures{};
};

/// The model of the group means. The mean of a group at a readout is
///
///     curve(x) + A early(t) + the group's deviation + the readout's error
///
/// From one readout to the next, the deviation increases by
///
///     rate Δcurve + a Δearly + a step of a random walk
///
/// Here `rate` and `a` are the group's deviations in the rate and in the early change, and `rate` is also a
/// random walk. For given `Parameters`, the model is linear and Gaussian. So a Kalman filter calculates the
/// likelihood at a constant cost for each readout, and the importance sampler does not need to include A or
/// the deviations.
class MeanModel {
 public:
  /// The model keeps a reference to `table`.
  MeanModel(const TestTable& table, const FitOptions& options, const JointPriors& priors,
            const UnitScatter& scatter, std::optional<KneeGuess> knee);

  /// `z` is the vector of parameters, transformed so that its prior is standard normal.
  [[nodiscard]] double log_likelihood(std::span<const double> z) const;
  [[nodiscard]] ModelSample sample(std::span<const double> z, std::size_t index) const;

  /// The log-likelihood for a curved Arrhenius plot. ln AF is replaced by ln AF + `bend` s², where s is the
  /// temperature term of ln AF.
  [[nodiscard]] double curved_log_likelihood(std::span<const double> z, double bend) const;

  /// The starting point of the search for the posterior mode.
  [[nodiscard]] std::vector<double> start() const;

 private:
  struct Filter;
  struct Evidence;

  [[nodiscard]] Parameters parameters(std::span<const double> z) const;
  /// Fills `paths_`, and returns the exposure x = 1 in hours at the mean tested condition.
  double calculate_paths(const Parameters& parameters, double arrhenius_curvature = 0) const;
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
  /// The working memory of `calculate_paths`. Because of it, only one thread may use a model at a time.
  mutable std::vector<CohortPath> paths_;
};

}  // namespace adtbench::analysis::joint
