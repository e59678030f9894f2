#pragma once

#include <array>
#include <cmath>

#include "analysis/model.hpp"

namespace adtbench::analysis {

/// One stress that accelerates ageing: temperature, current or humidity.
struct StressFactor {
  std::optional<double> Condition::*part;
  double Acceleration::*coefficient;
  std::optional<double> FitOptions::*given;
  /// The name of the coefficient as a parameter, and its name in a message.
  const char* name;
  const char* words;
};

/// Returns the coefficients that are set in the options, and 0 for the others.
Acceleration given_acceleration(const FitOptions& options);

/// The stresses that were applied in a test. They determine which coefficients of the acceleration can be
/// estimated from the data.
class TestedStress {
 public:
  /// The tested values of one stress. The mean is weighted by time.
  struct Range {
    std::optional<double> mean{};
    /// The lowest and the highest of the medians of the histories. Medians are used so that a ramp does not
    /// count as a level.
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
  };

  /// Each history is the exposure between two readings.
  explicit TestedStress(const std::vector<std::vector<Dwell>>& histories);

  [[nodiscard]] Condition mean() const;
  /// Returns the stresses whose coefficients are to be estimated. These were tested at several levels, and
  /// their coefficients are not set in the options.
  [[nodiscard]] std::vector<StressFactor> free_factors(const FitOptions& options) const;
  /// Returns whether all of the test time was spent at this condition.
  [[nodiscard]] bool is_entirely_at(const Condition& condition) const;
  /// Throws `Unusable` if the data cannot give a lifetime at `options.condition`.
  void require_reachable(const FitOptions& options) const;

 private:
  [[nodiscard]] bool has_several_levels(std::size_t part) const;
  [[nodiscard]] bool differs(std::size_t part, const Condition& condition) const;

  std::array<Range, condition_parts.size()> ranges_;
};

}  // namespace adtbench::analysis
