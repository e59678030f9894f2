#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/data/increments.hpp"
#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// The Gaussian likelihood of linear degradation with several kinds of scatter.
///
/// At readout j and process time τ, the reading of unit i is
///
///     y = (μ + b_i) τ + σ B_i(τ) + e_ij + s_j + w(t_j)
///
/// Here b_i is the unit's own deviation of the drift, B_i is Brownian motion, and e_ij is measurement error.
/// The error s_j and the random walk w are shared by the whole bench. The baseline reading has the same
/// errors as every other reading.
///
/// The covariance of a unit's increments is a tridiagonal matrix plus a matrix of rank one for b_i, so
/// solving it costs O(readouts). The shared terms couple the units. They are handled with the Woodbury
/// identity, which costs O(readouts²) for each unit.
///
/// The parameter vector holds the free parameters of the increments, then μ, σ and the other standard
/// deviations that are in use. All are scaled to order one. The likelihood depends only on the squares of the
/// standard deviations, so it is smooth at zero and needs no bounds.
class LinearProcess {
 public:
  /// Selects the terms of the model: `drift_spread` is b, `noise` is e, and `bench` is s and w.
  struct Terms {
    bool drift_spread = false;
    bool noise = false;
    bool bench = false;
    /// The Brownian motion B. Without it, each unit follows a smooth curve.
    bool wander = true;
    /// A step between the baseline and all later readings that all units share, such as a burn-in causes.
    bool offset = false;
  };

  /// Leaves out the terms that cannot be estimated from the data. `omissions()` returns the warnings about
  /// this.
  LinearProcess(const Increments& increments, Terms terms);

  [[nodiscard]] Maximum maximise() const;
  [[nodiscard]] double log_likelihood(const Moments& at_reference, std::span<const double> free) const;

  /// Returns the moments at the requested condition.
  [[nodiscard]] Moments moments(std::span<const double> parameters) const;

  /// Returns the parameters that are in use besides the drift and sigma, with the names that they have in a
  /// summary.
  [[nodiscard]] std::vector<Parameter> further_parameters(const Moments& moments) const;

  [[nodiscard]] const Terms& terms() const { return terms_; }
  [[nodiscard]] const std::vector<std::string>& omissions() const { return omissions_; }
  [[nodiscard]] double degrees_of_freedom() const;

 private:
  void omit_unsupported_terms();
  [[nodiscard]] Moments at_reference(std::span<const double> parameters) const;

  const Increments& increments_;
  Terms terms_;
  Moments scale_;
  double start_drift_ = 0;
  std::vector<std::string> omissions_;
};

}  // namespace adtbench::analysis
