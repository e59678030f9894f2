#pragma once

#include "analysis/summary.hpp"

namespace adtbench::analysis {

/// When there is evidence enough. Either part ends the wait.
struct StoppingRule {
  /// The life that is to be shown or refuted.
  std::optional<double> required_hours{};
  /// Whether that is B50, and not B10.
  bool of_median = false;
  /// Both ends of B10's 95 % interval are within this fraction of it.
  std::optional<double> precision{};
};

struct Verdict {
  enum class Kind { shown, refuted, precise };

  Kind kind = Kind::shown;
  /// For a requirement, the interval is the widened one.
  Estimate hours{};
};

/// Judges one of so many `looks`. Each is given an equal share of a risk of 5 % of showing a requirement that
/// is not met, and likewise of refuting one that is. That holds however the looks depend on each other. The
/// logarithm of the interval is widened by the ratio of the normal scores.
std::optional<Verdict> judge(const StoppingRule& rule, const Lifetimes& life, int looks);

}  // namespace adtbench::analysis
