#pragma once

#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// A rule for ending a test early, as soon as there is enough evidence. It has two optional criteria,
/// `required_hours` and `precision`. The test can end when either of them gives a verdict.
struct StoppingRule {
  /// The required lifetime. The test can end when the data show that this requirement is met, or that it is
  /// not met.
  std::optional<double> required_hours{};
  /// If true, the requirement applies to B50. Otherwise it applies to B10.
  bool of_median = false;
  /// The test can end when both ends of the 95 % interval of B10 are within this fraction of B10.
  std::optional<double> precision{};
};

/// The reason why a test can end.
struct Verdict {
  /// `shown`: the lifetime is above the requirement. `refuted`: it is below the requirement. `precise`: B10
  /// has reached the requested precision.
  enum class Kind { shown, refuted, precise };

  Kind kind = Kind::shown;
  /// The lifetime on which the verdict is based. For `shown` and `refuted`, its interval is the widened
  /// interval that `judge` describes.
  Estimate hours{};
};

/// Applies the rule to the lifetimes of one interim analysis. `looks` is the total number of interim analyses
/// in the test. Returns nothing if the test should continue.
///
/// Over the whole test, the risk of showing a requirement that is not met is at most 5 %. The same limit
/// applies to the risk of refuting a requirement that is met. Each interim analysis gets an equal share of
/// this risk (the Bonferroni correction), which is valid however the analyses depend on each other. To
/// achieve this, the interval is widened on a logarithmic scale by the factor z(1 - 0.05 / max(looks, 2)) /
/// z(0.975), where z is the quantile function of the standard normal distribution.
std::optional<Verdict> judge(const StoppingRule& rule, const Lifetimes& life, int looks);

}  // namespace adtbench::analysis
