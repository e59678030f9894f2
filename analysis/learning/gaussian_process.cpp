#include "analysis/learning/gaussian_process.hpp"

#include <Eigen/Cholesky>

#include "analysis/numerics/matrix_product.hpp"
#include "analysis/numerics/parallel.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr Index inducing_count = 128;
/// This fraction of amplitude² is added to the variance of each inducing point, because the points may nearly
/// coincide.
constexpr double jitter = 1e-6;

template <typename Matrix>
Strided<const double> strided(const Matrix& matrix) {
  return {matrix.data(), matrix.rows(), matrix.cols(), matrix.rowStride(), matrix.colStride()};
}

template <typename A, typename B>
void add_product(Eigen::Ref<MatrixXd> sum, double scale, const A& a, const B& b) {
  analysis::add_product({sum.data(), sum.rows(), sum.cols(), 1, sum.colStride()}, scale, strided(a),
                        strided(b));
}

template <typename A, typename B>
MatrixXd product(const A& a, const B& b) {
  MatrixXd result = MatrixXd::Zero(a.rows(), b.cols());
  add_product(result, 1, a, b);
  return result;
}

/// The covariance function. Each point is a column, and is already divided by the length scales.
struct Covariance {
  Kernel kernel;
  double variance;

  /// Returns the kernel at the distance d, and its derivative with respect to -d²/2.
  [[nodiscard]] std::pair<double, double> at(double squared_distance) const {
    const double r = std::sqrt(5 * squared_distance);
    const double decay = variance * std::exp(kernel == Kernel::rbf ? -squared_distance / 2 : -r);
    if (kernel == Kernel::rbf) return {decay, decay};
    return {decay * (1 + r + r * r / 3), decay * (1 + r) * 5 / 3};
  }

  /// The covariance matrix of two sets of points. If `a` and `b` are the same object, only the lower triangle
  /// is filled in.
  [[nodiscard]] MatrixXd between(const MatrixXd& a, const MatrixXd& b) const {
    MatrixXd result(a.cols(), b.cols());
    in_parallel(b.cols(), [&](Index j) {
      const Index first = &a == &b ? j : 0;
      result.col(j).head(first).setZero();
      for (Index i = first; i < a.cols(); ++i) result(i, j) = at((a.col(i) - b.col(j)).squaredNorm()).first;
    });
    return result;
  }

  /// Adds Σ weight(i, j) ∂K(i, j) to the gradient with respect to the length scales and the amplitude. If `a`
  /// and `b` are the same object, the weights must be symmetric, and only their lower triangle is read.
  template <typename Weight>
  void add_gradient(const MatrixXd& a, const MatrixXd& b, const Weight& weight_at,
                    std::span<double> gradient) const {
    MatrixXd parts(a.rows() + 1, b.cols());
    in_parallel(b.cols(), [&](Index j) {
      VectorXd part = VectorXd::Zero(parts.rows());
      for (Index i = &a == &b ? j : 0; i < a.cols(); ++i) {
        const auto [value, slope] = at((a.col(i) - b.col(j)).squaredNorm());
        const double weight = (&a == &b && i > j ? 2 : 1) * weight_at(i, j);
        for (Index d = 0; d < a.rows(); ++d) part[d] += weight * slope * square(a(d, i) - b(d, j));
        part[a.rows()] += 2 * weight * value;
      }
      parts.col(j) = part;
    });
    for (Index d = 0; d < parts.rows(); ++d) gradient[d] += parts.row(d).sum();
  }
};

/// Splits the indices below `size` into blocks, and calls `work(first, count)` for each block. This lets a
/// product skip the zeros of a triangular matrix.
void in_blocks(Index size, const std::function<void(Index, Index)>& work) {
  constexpr Index block = 256;
  for (Index first = 0; first < size; first += block) work(first, std::min(block, size - first));
}

/// Replaces the lower triangle of the matrix L L' with L⁻¹, the inverse of its Cholesky factor. The result is
/// NaN if the matrix is not positive definite.
///
/// The matrix is split recursively into halves, so that most of the work consists of matrix products. The
/// work is done in place, because new memory would cost as much time as the products.
void invert_cholesky(Eigen::Ref<MatrixXd> matrix) {
  const Index size = matrix.rows();
  if (size <= inducing_count) {
    const Eigen::LLT<MatrixXd> factor(matrix);
    matrix =
        factor.matrixL().solve(MatrixXd::Identity(size, size) * (factor.info() == Eigen::Success ? 1 : NAN));
    return;
  }
  const Index half = size / 2;
  const Index rest = size - half;
  auto upper = matrix.topLeftCorner(half, half);
  auto corner = matrix.bottomLeftCorner(rest, half);
  auto lower = matrix.bottomRightCorner(rest, rest);
  matrix.topRightCorner(half, rest).setZero();
  invert_cholesky(upper);
  MatrixXd below = MatrixXd::Zero(rest, half);
  in_blocks(half, [&](Index j, Index n) {
    add_product(below.middleCols(j, n), 1, corner.leftCols(j + n), upper.block(j, 0, n, j + n).transpose());
  });
  in_blocks(rest, [&](Index j, Index n) {
    add_product(lower.block(j, j, rest - j, n), -1, below.bottomRows(rest - j),
                below.middleRows(j, n).transpose());
  });
  invert_cholesky(lower);
  corner.setZero();
  in_blocks(half, [&](Index j, Index n) {
    add_product(corner.middleCols(j, n), 1, below.rightCols(half - j), upper.block(j, j, half - j, n));
  });
  below = corner;
  corner.setZero();
  in_blocks(rest, [&](Index j, Index n) {
    add_product(corner.bottomRows(rest - j), -1, lower.block(j, j, rest - j, n), below.middleRows(j, n));
  });
}

MatrixXd inverse_cholesky(MatrixXd matrix) {
  invert_cholesky(matrix);
  return matrix;
}

/// Each new inducing point is the point that is farthest from the points chosen before. The choice does not
/// depend on the hyperparameters, so the lower bound of the likelihood is a smooth function of them.
std::vector<Index> choose_inducing_points(const MatrixXd& points) {
  std::vector<Index> chosen = {0};
  VectorXd nearest = VectorXd::Constant(points.cols(), HUGE_VAL);
  while (std::ssize(chosen) < inducing_count) {
    for (Index i = 0; i < points.cols(); ++i)
      nearest[i] = std::min(nearest[i], (points.col(i) - points.col(chosen.back())).squaredNorm());
    nearest.maxCoeff(&chosen.emplace_back());
  }
  return chosen;
}

}  // namespace

void Examples::add(std::span<const double> input, double target) {
  dimensions = input.size();
  inputs.insert(inputs.end(), input.begin(), input.end());
  targets.push_back(target);
}

Examples Examples::thinned(std::size_t max_count) const {
  Examples subset;
  const std::size_t count = std::min(max_count, size());
  for (std::size_t i = 0; i < count; ++i) subset.add(input(i * size() / count), targets[i * size() / count]);
  return subset;
}

/// The fitted process. Let k be the covariances between an input and the points in `support`. Then
///
///     mean = k' weights
///     variance = prior variance - k' explained k
///
/// Only the lower triangle of `explained` is used.
struct GaussianProcess::Parts {
  Covariance covariance;
  VectorXd inverse_lengths{};
  double noise_variance = 0;
  MatrixXd support{};
  VectorXd weights{};
  MatrixXd explained{};
  double log_likelihood = 0;

  [[nodiscard]] VectorXd to_support(std::span<const double> input) const {
    return covariance.between(
        support, inverse_lengths.cwiseProduct(Eigen::Map<const VectorXd>(input.data(), std::ssize(input))));
  }

  /// The derivative of the log-likelihood with respect to K is (αα' - K⁻¹)/2, where α = K⁻¹y.
  void fit_exact(const MatrixXd& points, const VectorXd& targets, std::span<double> gradient) {
    support = points;
    explained = covariance.between(points, points);
    explained.diagonal().array() += noise_variance;
    invert_cholesky(explained);
    log_likelihood = explained.diagonal().array().log().sum();
    // Calculate K⁻¹ = L'⁻¹L⁻¹. A block that starts at row i needs only the rows of L⁻¹ from i on.
    in_blocks(points.cols(), [&](Index i, Index n) {
      const auto root = explained.bottomLeftCorner(points.cols() - i, i + n);
      explained.block(i, 0, n, i + n) = product(root.transpose(), root.rightCols(n)).transpose();
    });
    weights = explained.selfadjointView<Eigen::Lower>() * targets;
    log_likelihood -= targets.dot(weights) / 2;
    if (gradient.empty()) return;
    const auto d_covariance = [&](Index i, Index j) {
      return (weights[i] * weights[j] - explained(i, j)) / 2;
    };
    covariance.add_gradient(points, points, d_covariance, gradient);
    gradient.back() = noise_variance * (weights.squaredNorm() - explained.trace());
  }

  /// With L L' = Kmm, V = L⁻¹Kmn and B = I + VV'/σ², the lower bound of the log-likelihood is
  ///
  ///     ln N(y; 0, V'V + σ²I) - tr(Knn - V'V)/2σ²
  void fit_sparse(const MatrixXd& points, const VectorXd& targets, const std::vector<Index>& chosen,
                  std::span<double> gradient) {
    const auto count = static_cast<double>(points.cols());
    const MatrixXd identity = MatrixXd::Identity(inducing_count, inducing_count);
    support = points(Eigen::all, chosen);
    const MatrixXd root =
        inverse_cholesky(covariance.between(support, support) + jitter * covariance.variance * identity);
    const MatrixXd root_transposed = root.transpose();
    const MatrixXd v = product(root, covariance.between(support, points));
    const MatrixXd gain = product(v, v.transpose()) / noise_variance;
    const MatrixXd b_root = inverse_cholesky(identity + gain);
    const MatrixXd variance_reduction = identity - product(b_root.transpose(), b_root);
    const VectorXd projected = VectorXd(v * targets) / noise_variance;
    const VectorXd u = projected - VectorXd(variance_reduction * projected);
    const VectorXd alpha = (targets - v.transpose().lazyProduct(u)) / noise_variance;
    const double unexplained = count * covariance.variance / noise_variance;
    weights = root_transposed * u;
    explained = product(product(root_transposed, variance_reduction), root);
    log_likelihood = b_root.diagonal().array().log().sum() -
                     (count * std::log(noise_variance) + targets.dot(alpha) + unexplained - gain.trace()) / 2;
    if (gradient.empty()) return;

    const MatrixXd d_cross = product(product(root_transposed, variance_reduction), v) / noise_variance +
                             weights.lazyProduct(alpha.transpose());
    const MatrixXd d_support = product(
        product(root_transposed, MatrixXd((variance_reduction - u.lazyProduct(u.transpose()) - gain) / 2)),
        root);
    covariance.add_gradient(support, points, d_cross, gradient);
    covariance.add_gradient(support, support, d_support, gradient);
    double& d_amplitude = gradient[gradient.size() - 2];
    d_amplitude += 2 * jitter * covariance.variance * d_support.trace() - unexplained;
    // If the amplitude and the noise are scaled together, only the scale of the Gaussian changes. So the sum
    // of their two derivatives is y'α - n.
    gradient.back() = targets.dot(alpha) - count - d_amplitude;
  }
};

GaussianProcess::GaussianProcess(const Examples& examples, Kernel kernel,
                                 std::span<const double> hyperparameters, std::span<double> gradient)
    : parts_(std::make_unique<Parts>(Parts{{kernel, std::exp(2 * hyperparameters[examples.dimensions])}})) {
  const auto dimensions = static_cast<Index>(examples.dimensions);
  const MatrixXd inputs =
      Eigen::Map<const MatrixXd>(examples.inputs.data(), dimensions, std::ssize(examples.targets));
  const VectorXd targets = Eigen::Map<const VectorXd>(examples.targets.data(), inputs.cols());
  parts_->inverse_lengths = (-Eigen::Map<const VectorXd>(hyperparameters.data(), dimensions)).array().exp();
  parts_->noise_variance = std::exp(2 * hyperparameters.back());
  const MatrixXd points = parts_->inverse_lengths.asDiagonal() * inputs;
  std::ranges::fill(gradient, 0);
  if (examples.size() <= most_exact) {
    parts_->fit_exact(points, targets, gradient);
  } else {
    parts_->fit_sparse(points, targets, choose_inducing_points(inputs), gradient);
  }
  parts_->log_likelihood -= static_cast<double>(examples.size()) * std::log(2 * std::numbers::pi) / 2;
}

GaussianProcess::~GaussianProcess() = default;

double GaussianProcess::log_likelihood() const { return parts_->log_likelihood; }

double GaussianProcess::mean(std::span<const double> input) const {
  return parts_->to_support(input).dot(parts_->weights);
}

double GaussianProcess::variance(std::span<const double> input) const {
  const VectorXd k = parts_->to_support(input);
  return std::max(0.0, parts_->covariance.variance -
                           k.dot(VectorXd(parts_->explained.selfadjointView<Eigen::Lower>() * k)));
}

}  // namespace adtbench::analysis
