#include "analysis/numerics/likelihood.hpp"

#include <nlopt.h>

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <memory>

namespace adtbench::analysis {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// The negative log-likelihood. It is made finite everywhere, because BOBYQA cannot recover from a NaN.
struct Cost {
  const LogLikelihood& log_likelihood;

  double operator()(const VectorXd& at) const {
    const double value = -log_likelihood({at.data(), static_cast<std::size_t>(at.size())});
    return std::isfinite(value) ? value : 1e30;
  }
};

/// Returns, for each parameter, the approximate distance over which the cost rises by 1/2 while the other
/// parameters are fixed.
VectorXd widths(const Cost& cost, const VectorXd& at) {
  constexpr double max_width = 1;
  const double centre = cost(at);
  VectorXd result(at.size());
  for (Index i = 0; i < at.size(); ++i) {
    double width = 0.03;
    for (int attempt = 0; attempt < 16; ++attempt) {
      const VectorXd step = VectorXd::Unit(at.size(), i) * width;
      const double second_difference = std::abs(cost(at + step) + cost(at - step) - 2 * centre);
      if ((second_difference > 0.5 && second_difference < 2) ||
          (second_difference <= 0.5 && width == max_width))
        break;
      width = std::min(max_width, width * std::clamp(1 / std::sqrt(second_difference + 1e-12), 0.1, 4.0));
    }
    result[i] = width;
  }
  return result;
}

void minimise_with_bobyqa(Cost cost, VectorXd& at) {
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LN_BOBYQA, static_cast<unsigned>(at.size())), nlopt_destroy);
  const auto objective = [](unsigned size, const double* x, double* /*gradient*/, void* context) {
    return (*static_cast<Cost*>(context))(Eigen::Map<const VectorXd>(x, size));
  };
  const VectorXd width = widths(cost, at);
  const VectorXd first_step = (3 * width).cwiseMin(0.5);
  const VectorXd tolerance = first_step * 3e-3;
  nlopt_set_min_objective(optimiser.get(), objective, &cost);
  nlopt_set_initial_step(optimiser.get(), first_step.data());
  nlopt_set_xtol_abs(optimiser.get(), tolerance.data());
  nlopt_set_maxeval(optimiser.get(), 1500);
  double lowest = 0;
  // The return code is not needed. `at` always receives the best point, and the gradient there shows whether
  // the search has converged.
  nlopt_optimize(optimiser.get(), at.data(), &lowest);
}

/// The gradient of the cost and the inverse of its Hessian at one point. Each parameter is in units of its
/// width (see `widths`).
struct QuadraticModel {
  VectorXd gradient;
  MatrixXd inverse;
  bool identified = false;
};

QuadraticModel quadratic_model(const Cost& cost, const VectorXd& at, const VectorXd& width) {
  constexpr double small = 1e-3;
  constexpr double large = 0.05;
  constexpr double flat = 1e-4;
  const Index size = at.size();
  const auto along = [&](Index i, double step) -> VectorXd {
    return VectorXd::Unit(size, i) * width[i] * step;
  };
  const double centre = cost(at);
  const auto second_difference = [&](const VectorXd& step) {
    return (cost(at + step) + cost(at - step) - 2 * centre) / (large * large);
  };
  QuadraticModel local{VectorXd(size), {}, false};
  MatrixXd curvature(size, size);
  for (Index i = 0; i < size; ++i) {
    local.gradient[i] = (cost(at + along(i, small)) - cost(at - along(i, small))) / (2 * small);
    curvature(i, i) = second_difference(along(i, large));
    for (Index j = 0; j < i; ++j) {
      curvature(i, j) =
          (second_difference(along(i, large) + along(j, large)) - curvature(i, i) - curvature(j, j)) / 2;
      curvature(j, i) = curvature(i, j);
    }
  }
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(curvature);
  local.identified = eigen.eigenvalues().minCoeff() > flat;
  const VectorXd variances = eigen.eigenvalues().cwiseAbs().cwiseMax(flat).cwiseInverse();
  local.inverse =
      (eigen.eigenvectors() * variances.asDiagonal()).eval().lazyProduct(eigen.eigenvectors().transpose());
  return local;
}

}  // namespace

Maximum maximise(const LogLikelihood& log_likelihood, std::vector<double> start, bool near) {
  const Cost cost{log_likelihood};
  VectorXd at = Eigen::Map<VectorXd>(start.data(), static_cast<Index>(start.size()));
  VectorXd width;
  QuadraticModel local;
  // The increase of the log-likelihood that is expected from a Newton step.
  double gain = HUGE_VAL;
  for (int round = near ? -1 : 0; round < 3 && gain > 1e-3; ++round) {
    if (round >= 0) minimise_with_bobyqa(cost, at);
    width = widths(cost, at);
    for (int newton = 0; newton < 4; ++newton) {
      local = quadratic_model(cost, at, width);
      const VectorXd step = local.inverse.lazyProduct(local.gradient);
      gain = step.dot(local.gradient) / 2;
      const VectorXd next = at - step.cwiseProduct(width);
      if (!(cost(next) <= cost(at))) break;
      at = next;
      if (gain < (near ? 1e-3 : 1e-7)) break;
    }
  }

  Maximum maximum{{at.begin(), at.end()}, {}, -cost(at), gain < 0.05, local.identified};
  for (Index i = 0; i < at.size(); ++i) {
    const VectorXd row = local.inverse.col(i).cwiseProduct(width) * width[i];
    maximum.covariance.emplace_back(row.begin(), row.end());
  }
  return maximum;
}

}  // namespace adtbench::analysis
