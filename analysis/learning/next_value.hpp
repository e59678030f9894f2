#pragma once

#include <array>

#include "analysis/learning/gaussian_process.hpp"
#include "analysis/processes/equivalent_time.hpp"

namespace adtbench::analysis {

/// Foretells a unit's next reading from its last three and the measured temperature, as La et al. do.
///
/// A stationary kernel returns to its mean beyond the data, and a degrading unit always leaves them. So the
/// mean is the last value plus a drift in equivalent time, and the process learns what that leaves of the
/// next step.
class NextValue {
 public:
  static constexpr std::size_t lags = 3;
  static constexpr std::array input_names = {"level", "last_change", "earlier_change", "temperature"};
  using Input = std::array<double, input_names.size()>;

  /// Finds the hyperparameters, unless they are given.
  NextValue(const Path& training, Kernel kernel, std::vector<double> hyperparameters = {});

  /// The change to reading `i`, beyond the drift.
  static double change(const Path& path, std::size_t i, double drift);
  /// What is known just before reading `i`, from `lags` on. After the last, the temperature stays as it was.
  static Input input(const Path& path, std::size_t i, double drift);

  /// The next `change`.
  [[nodiscard]] double surprise(const Input& input) const;
  /// Of each reading of the training unit, when its fifth is left out.
  [[nodiscard]] std::vector<double> cross_validated_surprises() const;

  [[nodiscard]] double drift() const { return drift_; }
  [[nodiscard]] const std::vector<double>& hyperparameters() const { return hyperparameters_; }
  /// Adds the hyperparameters in the units of the data, the likelihood and the method.
  void describe(Summary& summary) const;

 private:
  [[nodiscard]] Input scaled(Input input) const;

  Kernel kernel_;
  double drift_;
  Input centre_{};
  Input spread_{};
  double target_spread_ = 0;
  Examples examples_;
  std::vector<double> hyperparameters_;
  std::optional<GaussianProcess> process_;
};

}  // namespace adtbench::analysis
