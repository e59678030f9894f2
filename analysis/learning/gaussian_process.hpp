#pragma once

#include <memory>
#include <span>
#include <vector>

namespace adtbench::analysis {

/// `matern` is the Matérn kernel with ν = 5/2.
enum class Kernel { rbf, matern };

/// The training data. The inputs and the targets must be scaled to a size of about 1.
struct Examples {
  std::size_t dimensions = 0;
  /// The inputs of all examples in sequence, with `dimensions` values for each example.
  std::vector<double> inputs{};
  std::vector<double> targets{};

  [[nodiscard]] std::size_t size() const { return targets.size(); }
  [[nodiscard]] std::span<const double> input(std::size_t i) const {
    return std::span(inputs).subspan(i * dimensions, dimensions);
  }
  void add(std::span<const double> input, double target);
  /// Returns at most `max_count` evenly spaced examples.
  [[nodiscard]] Examples thinned(std::size_t max_count) const;
};

/// Gaussian process regression with a zero mean and a stationary kernel.
///
/// The hyperparameters are, in this order: ln(length scale) for each input, ln(amplitude) and ln(noise).
class GaussianProcess {
 public:
  /// With more examples than this, the process uses Titsias's sparse variational approximation, whose cost is
  /// linear in the number of examples.
  static constexpr std::size_t most_exact = 2000;

  /// If `gradient` is not empty, it receives the gradient of the log-likelihood with respect to the
  /// hyperparameters.
  GaussianProcess(const Examples& examples, Kernel kernel, std::span<const double> hyperparameters,
                  std::span<double> gradient = {});
  ~GaussianProcess();

  /// The log marginal likelihood. For the sparse approximation, this is a lower bound.
  [[nodiscard]] double log_likelihood() const;
  [[nodiscard]] double mean(std::span<const double> input) const;
  /// The posterior variance of the function, without the noise.
  [[nodiscard]] double variance(std::span<const double> input) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace adtbench::analysis
