#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/data/increments.hpp"
#include "analysis/processes/process.hpp"

namespace adtbench::analysis {

/// The Gaussian likelihood of linear degradation with several kinds of scatter.
///
/// Unit i reads, at readout j and process time τ,
///
///     y = (μ + b_i) τ + σ B_i(τ) + e_ij + s_j + w(t_j)
///
/// with a drift b_i of its own, Brownian motion B_i, measurement error e_ij, and an error s_j and a random
/// walk w that the whole bench shares. The baseline reading carries these errors like any other.
///
/// A unit's increments have a tridiagonal covariance plus one rank for b_i, which costs O(readouts). The
/// shared terms join the units through the Woodbury identity, at O(readouts²) a unit.
///
/// The parameter vector holds the free parameters of the increments, then μ, σ and whichever further standard
/// deviations are in use, all scaled to order one. Standard deviations enter squared, so the likelihood is
/// smooth at zero and needs no bounds.
class LinearProcess {
 public:
  struct Terms {
    bool drift_spread = false;
    bool noise = false;
    bool bench = false;
    /// B, without which each unit follows a smooth curve.
    bool wander = true;
    /// A common step from the baseline to all later readings, as of a burn-in.
    bool offset = false;
  };

  /// Leaves out the terms that the data cannot support, and says so in `omissions()`.
  LinearProcess(const Increments& increments, Terms terms);

  [[nodiscard]] Maximum maximise() const;
  [[nodiscard]] double log_likelihood(const Moments& at_reference, std::span<const double> free) const;

  /// The moments at the condition asked for.
  [[nodiscard]] Moments moments(std::span<const double> parameters) const;

  /// The terms in use beyond drift and sigma, under the names that summaries give them.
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
