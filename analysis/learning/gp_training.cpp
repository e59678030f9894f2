#include "analysis/learning/gp_training.hpp"

#include <nlopt.h>

#include <algorithm>
#include <array>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

/// The first stages of the search use only a subset of the examples, so that they are fast.
constexpr std::size_t max_search_examples = 200;
constexpr std::size_t max_rough_fit_examples = 500;

/// The logarithms of the common length scale and of the noise.
using Trial = std::array<double, 2>;

std::vector<double> hyperparameters_of(const Trial& trial, std::size_t dimensions) {
  std::vector<double> all(dimensions, trial[0]);
  all.insert(all.end(), {0, trial[1]});
  return all;
}

Trial next_trial(Examples tried) {
  const double mean = mean_of(tried.targets);
  const double deviation = std::sqrt(variance_of(tried.targets)) + 1e-12;
  for (double& loss : tried.targets) loss = (loss - mean) / deviation;
  const GaussianProcess surrogate(tried, Kernel::matern, std::array{0.7, 0.7, 0.0, -4.0});
  const double lowest = std::ranges::min(tried.targets);
  Trial best{};
  double best_improvement = -1;
  for (int i = 0; i <= 20; ++i) {
    for (int j = 0; j <= 20; ++j) {
      const Trial trial = {-1 + 0.2 * i, -4 + 0.25 * j};
      const double uncertainty = std::sqrt(surrogate.variance(trial)) + 1e-12;
      const double z = (lowest - surrogate.mean(trial)) / uncertainty;
      const double improvement = uncertainty * (z * normal_cdf(z) + std::exp(normal_log_density(z, 1)));
      if (improvement > best_improvement) best = trial;
      best_improvement = std::max(best_improvement, improvement);
    }
  }
  return best;
}

std::vector<double> bayesian_search(const Examples& examples, Kernel kernel) {
  constexpr std::size_t trials = 20;
  constexpr auto first_trials = std::to_array<Trial>({{1, -1.5}, {0, 0}, {2, 0}, {0, -3}, {2, -3}});
  Examples tried;
  while (tried.size() < trials) {
    const Trial trial = tried.size() < first_trials.size() ? first_trials[tried.size()] : next_trial(tried);
    const std::vector<double> predicted =
        cross_validated(examples, kernel, hyperparameters_of(trial, examples.dimensions));
    double squares = 0;
    for (std::size_t i = 0; i < predicted.size(); ++i) squares += square(predicted[i] - examples.targets[i]);
    tried.add(trial, std::log1p(squares / static_cast<double>(predicted.size())));
  }
  const auto best = tried.input(std::ranges::min_element(tried.targets) - tried.targets.begin());
  return hyperparameters_of({best[0], best[1]}, examples.dimensions);
}

void maximise_marginal_likelihood(const Examples& examples, Kernel kernel, std::vector<double>& at,
                                  int max_evaluations) {
  struct Search {
    const Examples& examples;
    Kernel kernel;
    std::vector<double>& best;
    double highest = -HUGE_VAL;
  } search{examples, kernel, at};
  // The objective is the log-likelihood per example, so that the optimiser's first step has a size of about
  // 1.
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
  // Length scales below this lower bound would overfit single readings.
  std::vector<double> lowest(examples.dimensions, -1);
  lowest.insert(lowest.end(), {-7, -5});
  std::vector<double> highest(examples.dimensions, 6);
  highest.insert(highest.end(), {4, 1});
  nlopt_set_max_objective(optimiser.get(), objective, &search);
  nlopt_set_lower_bounds(optimiser.get(), lowest.data());
  nlopt_set_upper_bounds(optimiser.get(), highest.data());
  nlopt_set_vector_storage(optimiser.get(), 10);
  nlopt_set_ftol_abs(optimiser.get(), 0.01 / static_cast<double>(examples.size()));
  nlopt_set_maxeval(optimiser.get(), max_evaluations);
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
  std::vector<double> at = bayesian_search(examples.thinned(max_search_examples), kernel);
  maximise_marginal_likelihood(examples.thinned(max_rough_fit_examples), kernel, at, 100);
  if (examples.size() > max_rough_fit_examples) maximise_marginal_likelihood(examples, kernel, at, 20);
  return at;
}

}  // namespace adtbench::analysis
