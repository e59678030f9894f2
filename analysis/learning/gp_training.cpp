#include "analysis/learning/gp_training.hpp"

#include <nlopt.h>

#include <algorithm>
#include <array>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

/// The early stages of the search see only so many examples, which makes them cheap.
constexpr std::size_t examples_to_explore = 200;
constexpr std::size_t examples_to_approach = 500;

/// Logarithms of the common length and of the noise.
using Trial = std::array<double, 2>;

std::vector<double> hyperparameters_of(const Trial& trial, std::size_t dimensions) {
  std::vector<double> all(dimensions, trial[0]);
  all.insert(all.end(), {0, trial[1]});
  return all;
}

Trial most_promising(Examples tried) {
  const double mean = mean_of(tried.targets);
  const double deviation = std::sqrt(variance_of(tried.targets)) + 1e-12;
  for (double& loss : tried.targets) loss = (loss - mean) / deviation;
  const GaussianProcess surrogate(tried, Kernel::matern, std::array{0.7, 0.7, 0.0, -4.0});
  const double lowest = std::ranges::min(tried.targets);
  Trial best{};
  double most = -1;
  for (int i = 0; i <= 20; ++i) {
    for (int j = 0; j <= 20; ++j) {
      const Trial trial = {-1 + 0.2 * i, -4 + 0.25 * j};
      const double doubt = std::sqrt(surrogate.variance(trial)) + 1e-12;
      const double z = (lowest - surrogate.mean(trial)) / doubt;
      const double improvement = doubt * (z * normal_cdf(z) + std::exp(normal_log_density(z, 1)));
      if (improvement > most) best = trial;
      most = std::max(most, improvement);
    }
  }
  return best;
}

std::vector<double> explore(const Examples& examples, Kernel kernel) {
  constexpr std::size_t trials = 20;
  constexpr auto first_trials = std::to_array<Trial>({{1, -1.5}, {0, 0}, {2, 0}, {0, -3}, {2, -3}});
  Examples tried;
  while (tried.size() < trials) {
    const Trial trial =
        tried.size() < first_trials.size() ? first_trials[tried.size()] : most_promising(tried);
    const std::vector<double> predicted =
        cross_validated(examples, kernel, hyperparameters_of(trial, examples.dimensions));
    double squares = 0;
    for (std::size_t i = 0; i < predicted.size(); ++i) squares += square(predicted[i] - examples.targets[i]);
    tried.add(trial, std::log1p(squares / static_cast<double>(predicted.size())));
  }
  const auto best = tried.input(std::ranges::min_element(tried.targets) - tried.targets.begin());
  return hyperparameters_of({best[0], best[1]}, examples.dimensions);
}

void climb(const Examples& examples, Kernel kernel, std::vector<double>& at, int most_evaluations) {
  struct Search {
    const Examples& examples;
    Kernel kernel;
    std::vector<double>& best;
    double highest = -HUGE_VAL;
  } search{examples, kernel, at};
  // For each example, so that the first step is of order one.
  const auto objective = [](unsigned size, const double* x, double* gradient, void* context) {
    Search& s = *static_cast<Search*>(context);
    const std::span slopes(gradient, gradient != nullptr ? size : 0);
    const auto count = static_cast<double>(s.examples.size());
    const double value = GaussianProcess(s.examples, s.kernel, {x, size}, slopes).log_likelihood() / count;
    for (double& slope : slopes) slope = std::isfinite(value) ? slope / count : 0;
    if (value > s.highest) {
      s.highest = value;
      s.best.assign(x, x + size);
    }
    return std::isfinite(value) ? value : -1e30;
  };
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LD_LBFGS, static_cast<unsigned>(at.size())), nlopt_destroy);
  // Shorter lengths would learn single readings.
  std::vector<double> lowest(examples.dimensions, -1);
  lowest.insert(lowest.end(), {-7, -5});
  std::vector<double> highest(examples.dimensions, 6);
  highest.insert(highest.end(), {4, 1});
  nlopt_set_max_objective(optimiser.get(), objective, &search);
  nlopt_set_lower_bounds(optimiser.get(), lowest.data());
  nlopt_set_upper_bounds(optimiser.get(), highest.data());
  nlopt_set_vector_storage(optimiser.get(), 10);
  nlopt_set_ftol_abs(optimiser.get(), 0.01 / static_cast<double>(examples.size()));
  nlopt_set_maxeval(optimiser.get(), most_evaluations);
  std::vector<double> start = at;
  double value = 0;
  nlopt_optimize(optimiser.get(), start.data(), &value);
}

}  // namespace

std::vector<double> cross_validated(const Examples& examples, Kernel kernel,
                                    std::span<const double> hyperparameters) {
  constexpr std::size_t folds = 5;
  std::vector<double> predicted;
  for (std::size_t fold = 0; fold < folds; ++fold) {
    const std::size_t first = predicted.size();
    const std::size_t end = (fold + 1) * examples.size() / folds;
    Examples others;
    for (std::size_t i = 0; i < examples.size(); ++i) {
      if (i < first || i >= end) others.add(examples.input(i), examples.targets[i]);
    }
    const GaussianProcess process(others, kernel, hyperparameters);
    for (std::size_t i = first; i < end; ++i) predicted.push_back(process.mean(examples.input(i)));
  }
  return predicted;
}

std::vector<double> train(const Examples& examples, Kernel kernel) {
  std::vector<double> at = explore(examples.thinned(examples_to_explore), kernel);
  climb(examples.thinned(examples_to_approach), kernel, at, 100);
  if (examples.size() > examples_to_approach) climb(examples, kernel, at, 20);
  return at;
}

}  // namespace adtbench::analysis
