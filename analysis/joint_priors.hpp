#pragma once

namespace adtbench::analysis {

/// The prior distributions of the model `auto`. The defaults were chosen with data from real LM-80 tests. To
/// use other values, set `FitOptions::priors`. docs/forecasts.md explains the model and how the defaults were
/// chosen.
///
/// Amounts of degradation are in -ln φ, where φ is the value divided by the initial value. So 0.01 is about
/// one percentage point of flux. Times are fractions of the test duration. A group (cohort) is a set of units
/// with the same stress history.
struct JointPriors {
  /// The prior of a positive quantity. The quantity is `median` exp(`spread` (z + 0.05 z³)), where z is
  /// standard normal. The cubic term gives heavy tails, so that clear data can override the prior.
  struct Positive {
    double median = 1;
    double spread = 1;
  };

  /// The coefficients of the acceleration. Each of these three priors describes the coefficient plus a
  /// quarter of `median`. So the coefficient itself can be slightly negative.
  Positive activation_energy_ev{0.52, 0.55};
  Positive current_exponent{0.9, 0.6};
  Positive humidity_exponent{2.5, 0.5};

  /// The ageing of the group that has aged most, at its last readout.
  Positive amplitude{0.04, 1.1};
  Positive time_exponent{0.8, 0.38};
  /// The standard deviation of the curvature, which measures how far the path deviates from a power of time.
  double curvature = 0.09;

  /// The early change is a gain or a drop at the start of the test. These are the priors of its time constant
  /// and of its size, the latter as a standard deviation.
  Positive early_time{0.045, 0.6};
  double early_change = 0.01;

  /// The standard deviation of the error that the units of one readout share.
  Positive readout_error{0.0017, 0.7};

  // The standard deviations of the four ways in which a group deviates from the common curve: its own early
  // change, its own rate, a random walk of its level, and a random walk of its rate.
  Positive early_departure{0.002, 1.0};
  Positive rate_departure{0.1, 0.8};  ///< This applies to the logarithm of the time scale.
  Positive level_walk{0.0035, 0.8};
  Positive rate_walk{0.16, 1.25};  ///< This applies to the logarithm of the time scale.
  /// The correlation between these four standard deviations. Groups that deviate in one way tend to deviate
  /// in the other ways too.
  double departure_correlation = 0.85;
  /// The random walk of the level grows with the ageing. Its variance is multiplied by 1 + (ageing /
  /// `level_walk_grows_from`)², so it has doubled when a group has aged by this amount.
  double level_walk_grows_from = 0.08;
  /// The groups of one test share errors, but the model treats them as independent. To compensate, the
  /// likelihood of n groups is raised to the power (n / `undiscounted_cohorts`)^-`cohort_discount`, if that
  /// power is below 1.
  double undiscounted_cohorts = 2.5;
  double cohort_discount = 0.7;

  /// If the random walk of the rate is above `unsteady_rate_walk`, the forecast for a group follows time to
  /// the power `usual_exponent` more than it follows the fitted shape. The logarithm of the group's future
  /// rate then has the standard deviation `unsteady_pace`.
  double unsteady_rate_walk = 0.24;
  double usual_exponent = 0.6;
  double unsteady_pace = 0.62;

  /// Beyond the largest tested exposure, x = 1, the curve is evaluated at x^exp(δ) instead of x. This is the
  /// standard deviation of δ.
  double extrapolation = 0.19;
  /// The probability that a path that has been slowing down continues as a straight line beyond the largest
  /// tested exposure.
  double straight_on = 0.1;
};

}  // namespace adtbench::analysis
