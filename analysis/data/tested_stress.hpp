#pragma once

#include <array>
#include <cmath>

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// One way in which stress speeds ageing up.
struct StressFactor {
  std::optional<double> Condition::*part;
  double Acceleration::*coefficient;
  std::optional<double> FitOptions::*given;
  /// The coefficient's, as a parameter and in a sentence.
  const char* name;
  const char* words;
};

/// The coefficients that the options give, and 0 for the others.
Acceleration given_acceleration(const FitOptions& options);

/// The stresses of a test. They decide which coefficients of the acceleration the data can give.
class TestedStress {
 public:
  /// One part of the stress, weighted by time.
  struct Range {
    std::optional<double> mean{};
    double lowest = HUGE_VAL;  ///< of the histories' medians, so that a ramp is not a level
    double highest = -HUGE_VAL;
  };

  /// Each history is the exposure between two readings.
  explicit TestedStress(const std::vector<std::vector<Dwell>>& histories);

  [[nodiscard]] Condition mean() const;
  /// The stresses that were tested at several levels, and whose coefficient the options do not give.
  [[nodiscard]] std::vector<StressFactor> free_factors(const FitOptions& options) const;
  /// Whether all the time was spent at this condition.
  [[nodiscard]] bool is_only(const Condition& condition) const;
  /// Throws `Unusable` if the data cannot give a lifetime at the condition of the options.
  void require_reachable(const FitOptions& options) const;

 private:
  [[nodiscard]] bool has_several_levels(std::size_t part) const;
  [[nodiscard]] bool differs(std::size_t part, const Condition& condition) const;

  std::array<Range, condition_parts.size()> ranges_;
};

}  // namespace adtbench::analysis
