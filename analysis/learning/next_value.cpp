#include "analysis/learning/next_value.hpp"

#include "analysis/learning/gp_training.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {

double NextValue::change(const Path& path, std::size_t i, double drift) {
  return path.degradation[i] - path.degradation[i - 1] - drift * (path.hours[i] - path.hours[i - 1]);
}

NextValue::Input NextValue::input(const Path& path, std::size_t i, double drift) {
  const Condition& stress = path.observations[std::min(i, path.hours.size() - 1)]->exposure.back().stress;
  return {path.degradation[i - 1], change(path, i - 1, drift), change(path, i - 2, drift),
          stress.temperature_c.value_or(0)};
}

NextValue::NextValue(const Path& training, Kernel kernel, std::vector<double> hyperparameters)
    : kernel_(kernel),
      drift_(Line(training.hours, training.degradation).slope),
      hyperparameters_(std::move(hyperparameters)) {
  std::array<std::vector<double>, input_names.size()> columns;
  std::vector<double> targets;
  for (std::size_t i = lags; i < training.hours.size(); ++i) {
    for (std::size_t d = 0; d < columns.size(); ++d) columns[d].push_back(input(training, i, drift_)[d]);
    targets.push_back(change(training, i, drift_));
  }
  // The scale has a lower limit, so that standardisation does not magnify a column that is constant or that
  // varies only by rounding errors.
  const double min_spread = 1e-9 * std::sqrt(variance_of(training.degradation)) + 1e-30;
  for (std::size_t d = 0; d < columns.size(); ++d) {
    centre_[d] = mean_of(columns[d]);
    spread_[d] = std::max(std::sqrt(variance_of(columns[d])), d + 1 == columns.size() ? 1 : min_spread);
  }
  target_spread_ = std::max(std::sqrt(variance_of(targets)), min_spread);
  for (std::size_t i = 0; i < targets.size(); ++i)
    examples_.add(scaled(input(training, i + lags, drift_)), targets[i] / target_spread_);
  if (hyperparameters_.empty()) hyperparameters_ = train(examples_, kernel);
  process_.emplace(examples_, kernel, hyperparameters_);
}

NextValue::Input NextValue::scaled(Input input) const {
  for (std::size_t d = 0; d < input.size(); ++d) input[d] = (input[d] - centre_[d]) / spread_[d];
  return input;
}

double NextValue::surprise(const Input& input) const {
  return target_spread_ * process_->mean(scaled(input));
}

std::vector<double> NextValue::cross_validated_surprises() const {
  std::vector<double> surprises = cross_validated(examples_, kernel_, hyperparameters_);
  for (double& surprise : surprises) surprise *= target_spread_;
  return surprises;
}

void NextValue::describe(Summary& summary) const {
  for (std::size_t d = 0; d < input_names.size(); ++d)
    summary.parameters[std::string("length_") + input_names[d]] = {spread_[d] *
                                                                   std::exp(hyperparameters_[d])};
  summary.parameters["amplitude"] = {target_spread_ * std::exp(hyperparameters_[input_names.size()])};
  summary.parameters["noise"] = {target_spread_ * std::exp(hyperparameters_.back())};
  summary.parameters["drift"] = {drift_};
  summary.method = "Bayesian optimisation, then L-BFGS";
  if (examples_.size() > GaussianProcess::most_exact) {
    summary.method += " on a sparse approximation";
    return;
  }
  summary.set_likelihood(
      process_->log_likelihood() - static_cast<double>(examples_.size()) * std::log(target_spread_),
      hyperparameters_.size() + 1);
}

}  // namespace adtbench::analysis
