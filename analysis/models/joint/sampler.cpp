#include "analysis/models/joint/sampler.hpp"

#include <nlopt.h>

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <boost/random/sobol.hpp>
#include <memory>
#include <mutex>

#include "analysis/model.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis::joint {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr std::size_t round_size = 256;
constexpr std::size_t max_rounds = 32;
constexpr double target_effective_size = 500;
constexpr double degrees_of_freedom = 7;
constexpr double bound = 6;

/// The negative logarithm of the posterior density. A large finite number replaces any value that is not
/// finite.
struct Cost {
  const LogDensity& log_likelihood;

  double operator()(const VectorXd& at) const {
    if (at.cwiseAbs().maxCoeff() > bound + 1) return 1e30;
    const double value =
        at.squaredNorm() / 2 - log_likelihood({at.data(), static_cast<std::size_t>(at.size())});
    return std::isfinite(value) ? value : 1e30;
  }
};

VectorXd mode_near(Cost cost, VectorXd at) {
  const auto objective = [](unsigned size, const double* x, double* gradient, void* context) {
    constexpr double step = 1e-6;
    const Cost& of = *static_cast<Cost*>(context);
    VectorXd point = Eigen::Map<const VectorXd>(x, size);
    const double value = of(point);
    for (Index i = 0; gradient != nullptr && i < point.size(); ++i) {
      point[i] += step;
      gradient[i] = (of(point) - value) / step;
      point[i] = x[i];
    }
    return value;
  };
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LD_SLSQP, static_cast<unsigned>(at.size())), nlopt_destroy);
  nlopt_set_min_objective(optimiser.get(), objective, &cost);
  nlopt_set_lower_bounds1(optimiser.get(), -bound);
  nlopt_set_upper_bounds1(optimiser.get(), bound);
  nlopt_set_ftol_abs(optimiser.get(), 1e-3);
  nlopt_set_maxeval(optimiser.get(), 150);
  double lowest = 0;
  // The return code is ignored. In every case, `at` holds the best point found, and the sampler continues
  // from that point.
  nlopt_optimize(optimiser.get(), at.data(), &lowest);
  return at;
}

/// The inverse of the Hessian at the mode. The eigenvalues are limited, so that no direction is much wider
/// than the prior.
MatrixXd covariance_at(const Cost& cost, const VectorXd& mode) {
  constexpr double step = 1e-3;
  const Index size = mode.size();
  const double centre = cost(mode);
  const auto moved = [&](Index i, double by) -> VectorXd { return mode + VectorXd::Unit(size, i) * by; };
  const auto second_difference = [&](const VectorXd& to) {
    return (cost(to) + cost(2 * mode - to) - 2 * centre) / square(step);
  };
  MatrixXd hessian(size, size);
  for (Index i = 0; i < size; ++i) {
    hessian(i, i) = second_difference(moved(i, step));
    for (Index j = 0; j < i; ++j)
      hessian(i, j) = hessian(j, i) = (second_difference(moved(i, step) + VectorXd::Unit(size, j) * step) -
                                       hessian(i, i) - hessian(j, j)) /
                                      2;
  }
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(hessian);
  const MatrixXd scaled =
      eigen.eigenvectors() * eigen.eigenvalues().cwiseAbs().cwiseMax(0.8).cwiseInverse().asDiagonal();
  return scaled.lazyProduct(eigen.eigenvectors().transpose());
}

/// A multivariate Student's t distribution.
class Proposal {
 public:
  Proposal(VectorXd centre, const MatrixXd& scale)
      : centre_(std::move(centre)),
        root_(scale.llt().matrixL()),
        inverse_root_(
            root_.triangularView<Eigen::Lower>().solve(MatrixXd::Identity(scale.rows(), scale.rows()))),
        log_root_(root_.diagonal().array().log().sum()) {}

  [[nodiscard]] VectorXd sample(std::size_t index) const {
    const std::span<const double> z = normal_point(index);
    // The Wilson-Hilferty transformation converts a normal number into a χ² number.
    const double ninth = 2 / (9 * degrees_of_freedom);
    const double chi = std::pow(std::max(0.2, 1 - ninth + z[max_dimensions] * std::sqrt(ninth)), 1.5);
    return centre_ + root_.lazyProduct(Eigen::Map<const VectorXd>(z.data(), centre_.size())) / chi;
  }

  /// The density, without a constant factor that is the same for all proposals.
  [[nodiscard]] double density(const VectorXd& at) const {
    double distance = 0;
    for (Index i = 0; i < at.size(); ++i)
      distance += square(inverse_root_.row(i).head(i + 1).dot((at - centre_).head(i + 1)));
    return std::exp(-log_root_ - (degrees_of_freedom + static_cast<double>(at.size())) / 2 *
                                     std::log(1 + distance / degrees_of_freedom));
  }

 private:
  VectorXd centre_;
  MatrixXd root_;
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> inverse_root_;
  double log_root_;
};

struct Point {
  VectorXd at;
  double cost = 0;
  /// The sum of the densities of all proposals so far at this point.
  double proposal_density = 0;
};

double effective_size_of(const std::vector<double>& weights) {
  double sum = 0;
  double squares = 0;
  for (const double weight : weights) {
    sum += weight;
    squares += weight * weight;
  }
  return sum * sum / squares;
}

/// Moves `centre` and `covariance` towards the weighted mean and covariance of the points. The largest
/// weights are clipped, so that a few points with very large weights cannot make the next proposal too
/// narrow.
void adapt(const std::vector<Point>& points, std::vector<double> weights, VectorXd& centre,
           MatrixXd& covariance) {
  constexpr std::ptrdiff_t clipped = 8;
  std::vector<double> sorted = weights;
  std::ranges::nth_element(sorted, sorted.begin() + clipped, std::greater());
  double total = 0;
  for (double& weight : weights) total += weight = std::min(weight, sorted[clipped] + 1e-100);
  VectorXd mean = VectorXd::Zero(centre.size());
  for (std::size_t i = 0; i < points.size(); ++i) mean += weights[i] / total * points[i].at;
  MatrixXd scatter = MatrixXd::Zero(centre.size(), centre.size());
  VectorXd offset(centre.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    offset = points[i].at - mean;
    if (weights[i] > 1e-6 * total)
      scatter.noalias() += weights[i] / total * offset.lazyProduct(offset.transpose());
  }
  const double size = effective_size_of(weights);
  const double adaptation = size / (size + 2 * static_cast<double>(centre.size()));
  covariance += adaptation * (scatter - covariance);
  centre += std::sqrt(adaptation) * (mean - centre);
}

}  // namespace

std::span<const double> normal_point(std::size_t index) {
  // Most fits need only the first rounds, so each round is computed when it is first asked for.
  static std::array<std::once_flag, max_rounds> computed;
  static std::array<std::vector<double>, max_rounds> rounds;
  const std::size_t round = index / round_size % max_rounds;
  std::call_once(computed[round], [round] {
    boost::random::sobol sequence(normal_dimensions);
    sequence.seed(round * round_size);
    for (std::size_t i = 0; i < round_size * normal_dimensions; ++i) {
      // A digital shift for each dimension keeps the first points away from the diagonal.
      const std::uint64_t shift = 0x9E3779B97F4A7C15U * (i % normal_dimensions + 1);
      rounds[round].push_back(
          normal_score((static_cast<double>((sequence() ^ shift) >> 40U) + 0.5) / 0x1p24));
    }
  });
  return std::span(rounds[round]).subspan(index % round_size * normal_dimensions, normal_dimensions);
}

Mode find_mode(const LogDensity& log_likelihood, const std::vector<double>& start) {
  const Cost cost{log_likelihood};
  const VectorXd at = mode_near(cost, Eigen::Map<const VectorXd>(start.data(), std::ssize(start)));
  return {{at.begin(), at.end()}, -cost(at)};
}

Posterior::Posterior(const LogDensity& log_likelihood, const std::vector<double>& start)
    : mode(find_mode(log_likelihood, start)) {
  const Cost cost{log_likelihood};
  VectorXd centre = Eigen::Map<const VectorXd>(mode.at.data(), std::ssize(mode.at));
  if (!(cost(centre) < 1e29)) throw Unusable(Code::not_converged, "the fit did not converge");
  MatrixXd covariance = covariance_at(cost, centre);

  std::vector<Proposal> proposals;
  std::vector<Point> points;
  std::vector<double> weights;
  while (proposals.size() < max_rounds && effective_size < target_effective_size) {
    if (!points.empty()) adapt(points, weights, centre, covariance);
    const Proposal& proposal = proposals.emplace_back(centre, covariance);
    for (Point& point : points) point.proposal_density += proposal.density(point.at);
    for (std::size_t i = 0; i < round_size; ++i) {
      Point point{proposal.sample(points.size())};
      point.cost = cost(point.at);
      for (const Proposal& each : proposals) point.proposal_density += each.density(point.at);
      points.push_back(std::move(point));
    }
    weights.clear();
    for (const Point& point : points) weights.push_back(-point.cost - std::log(point.proposal_density));
    const double highest = std::ranges::max(weights);
    weights = shares_from_logs(weights);
    log_evidence = highest - std::log(std::ranges::max(weights) * round_size);
    effective_size = effective_size_of(weights);
  }
  if (!(effective_size >= 1)) throw Unusable(Code::not_converged, "the fit did not converge");

  // Add the normalising constants of the prior and of the proposals.
  const double half = static_cast<double>(centre.size()) / 2;
  log_evidence += half * std::log(degrees_of_freedom / 2) + log_gamma(degrees_of_freedom / 2) -
                  log_gamma(degrees_of_freedom / 2 + half);

  // Reduce the number of samples. A point whose weight is below `min_weight` is kept with the probability
  // weight / `min_weight`. It then gets `min_weight`, so that it also represents the points that were
  // dropped.
  constexpr double min_weight = 1 / (2 * target_effective_size);
  double total = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (weights[i] < min_weight * normal_cdf(normal_point(i).back())) continue;
    samples.push_back({{points[i].at.begin(), points[i].at.end()}, std::max(weights[i], min_weight), i});
    total += samples.back().weight;
  }
  for (Sample& sample : samples) sample.weight /= total;
}

}  // namespace adtbench::analysis::joint
