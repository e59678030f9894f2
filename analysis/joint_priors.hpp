#pragma once

namespace adtbench::analysis {

/// What `auto` believes before it sees the data. docs/forecasts.md explains the model and how these values
/// were chosen.
///
/// A size of degradation is in -ln φ, so 0.01 is about one point of flux. A time is a fraction of the test.
struct JointPriors {
  /// A positive quantity is `median` exp(`spread` (z + 0.05 z³)) for a standard normal z. The cubic term
  /// gives heavy tails, so that clear data can overrule the prior.
  struct Positive {
    double median = 1;
    double spread = 1;
  };

  /// Each of these three is the coefficient plus a quarter of the median, so it can be a little below zero.
  Positive activation_energy_ev{0.52, 0.55};
  Positive current_exponent{0.9, 0.6};
  Positive humidity_exponent{2.5, 0.5};

  /// The ageing of the most aged cohort at its last readout.
  Positive amplitude{0.04, 1.1};
  Positive time_exponent{0.8, 0.38};
  /// The standard deviation of the curvature, by which the path departs from a power of time.
  double curvature = 0.09;

  /// The time constant of the early gain or drop, and its standard deviation.
  Positive early_time{0.045, 0.6};
  double early_change = 0.01;

  /// The standard deviation of the error that the units of one readout share.
  Positive readout_error{0.0017, 0.7};

  // The standard deviations of the ways in which a cohort departs from the common curve.
  Positive early_departure{0.002, 1.0};
  Positive rate_departure{0.1, 0.8};  ///< in the logarithm of the time scale
  Positive level_walk{0.0035, 0.8};
  Positive rate_walk{0.16, 1.25};  ///< in the logarithm of the time scale
  /// The correlation between these four. Cohorts that depart in one way tend to depart in the others too.
  double departure_correlation = 0.85;
  /// The variance of the level's walk has doubled for a cohort that has aged this much.
  double level_walk_grows_from = 0.08;
  /// The cohorts of one test share errors that the model takes as independent. So the likelihood of n cohorts
  /// is raised to the power (n / `undiscounted_cohorts`)^-`cohort_discount`, if that is below 1.
  double undiscounted_cohorts = 2.5;
  double cohort_discount = 0.7;

  /// Where the rate's walk is above this, a cohort's future follows `usual_exponent` more than the fitted
  /// shape, and the logarithm of its pace has the standard deviation `unsteady_pace`.
  double unsteady_rate_walk = 0.24;
  double usual_exponent = 0.6;
  double unsteady_pace = 0.62;

  /// Beyond the largest tested exposure x = 1, the curve is read at x^exp(δ). This is the standard deviation
  /// of δ.
  double extrapolation = 0.19;
  /// The probability that a path that has been slowing down stops slowing there, and goes on in a straight
  /// line.
  double straight_on = 0.1;
};

}  // namespace adtbench::analysis
