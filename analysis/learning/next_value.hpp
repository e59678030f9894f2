#pragma once

#include <array>

#include "analysis/learning/gaussian_process.hpp"
#include "analysis/processes/equivalent_time.hpp"

namespace adtbench::analysis {

/// Predicts a unit's next reading from its last three readings and the measured temperature, as La et al. do.
///
/// Outside the range of the training data, a process with a stationary kernel returns to its mean, and a
/// degrading unit always leaves that range. So the mean is the last value plus a drift in equivalent time,
/// and the Gaussian process learns only the residual of the next step.
class NextValue {
 public:
  static constexpr std::size_t lags = 3;
  static constexpr std::array input_names = {"level", "last_change", "earlier_change", "temperature"};
  using Input = std::array<double, input_names.size()>;

  /// Estimates the hyperparameters, unless they are given.
  NextValue(const Path& training, Kernel kernel, std::vector<double> hyperparameters = {});

  /// The change from reading `i` - 1 to reading `i`, minus the drift during that time.
  static double change(const Path& path, std::size_t i, double drift);
  /// The inputs for predicting reading `i`, where `i` is at least `lags`. After the last reading, the
  /// temperature is assumed to stay the same.
  static Input input(const Path& path, std::size_t i, double drift);

  /// Predicts the next `change`. A "surprise" is the part of a step that the drift does not explain.
  [[nodiscard]] double surprise(const Input& input) const;
  /// The predicted `change` for each reading of the training unit, by five-fold cross-validation.
  [[nodiscard]] std::vector<double> cross_validated_surprises() const;

  [[nodiscard]] double drift() const { return drift_; }
  [[nodiscard]] const std::vector<double>& hyperparameters() const { return hyperparameters_; }
  /// Adds the hyperparameters, the likelihood and the method to the summary. The hyperparameters are
  /// converted to the units of the data.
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
