#pragma once

#include <memory>
#include <span>
#include <vector>

namespace adtbench::analysis {

/// Matérn is that of ν = 5/2.
enum class Kernel { rbf, matern };

/// Inputs and targets, all scaled to order one.
struct Examples {
  std::size_t dimensions = 0;
  /// One example after another.
  std::vector<double> inputs{};
  std::vector<double> targets{};

  [[nodiscard]] std::size_t size() const { return targets.size(); }
  [[nodiscard]] std::span<const double> input(std::size_t i) const {
    return std::span(inputs).subspan(i * dimensions, dimensions);
  }
  void add(std::span<const double> input, double target);
  /// At most so many, evenly spaced.
  [[nodiscard]] Examples thinned(std::size_t most) const;
};

/// Regression with a zero mean and a stationary kernel.
///
/// The hyperparameters are logarithms: of a length for each input, of the amplitude, and of the noise.
class GaussianProcess {
 public:
  /// Above this many examples it is Titsias's variational approximation, whose cost is linear in them.
  static constexpr std::size_t most_exact = 2000;

  /// With `gradient`, also that of the log-likelihood by the hyperparameters.
  GaussianProcess(const Examples& examples, Kernel kernel, std::span<const double> hyperparameters,
                  std::span<double> gradient = {});
  ~GaussianProcess();

  /// Marginal; where the process is sparse, a lower bound.
  [[nodiscard]] double log_likelihood() const;
  [[nodiscard]] double mean(std::span<const double> input) const;
  /// Of the function, without the noise.
  [[nodiscard]] double variance(std::span<const double> input) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace adtbench::analysis
