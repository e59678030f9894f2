#include "analysis/processes/linear_process.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using Steps = std::vector<Increments::Step>;

// The shared terms cost O(readouts³) for each evaluation of the likelihood, so the number of readouts is
// limited.
constexpr std::size_t max_shared_readouts = 300;
constexpr std::size_t min_steps_for_noise = 3;

/// The covariance of one unit's increments: σ² diag(τ) + σe² tridiag(-1, 2, -1) + σb² τ τ'.
class UnitCovariance {
 public:
  UnitCovariance(const Moments& moments, VectorXd hours)
      : hours_(std::move(hours)), pivots_(hours_.size()), coupling_(-square(moments.noise)) {
    for (Index i = 0; i < hours_.size(); ++i) {
      pivots_[i] = square(moments.sigma) * hours_[i] - 2 * coupling_ -
                   (i > 0 ? square(coupling_) / pivots_[i - 1] : 0);
    }
    solved_hours_ = solve_tridiagonal(hours_);
    const double growth = 1 + square(moments.drift_spread) * hours_.dot(solved_hours_);
    rank_one_weight_ = square(moments.drift_spread) / growth;
    log_determinant_ = pivots_.array().log().sum() + std::log(growth);
  }

  [[nodiscard]] VectorXd solve(const VectorXd& right) const {
    return solve_tridiagonal(right) - solved_hours_ * (rank_one_weight_ * solved_hours_.dot(right));
  }
  [[nodiscard]] const VectorXd& hours() const { return hours_; }
  [[nodiscard]] double log_determinant() const { return log_determinant_; }

 private:
  [[nodiscard]] VectorXd solve_tridiagonal(VectorXd x) const {
    const Index last = x.size() - 1;
    for (Index i = 1; i <= last; ++i) x[i] -= coupling_ / pivots_[i - 1] * x[i - 1];
    x[last] /= pivots_[last];
    for (Index i = last - 1; i >= 0; --i) x[i] = (x[i] - coupling_ * x[i + 1]) / pivots_[i];
    return x;
  }

  VectorXd hours_;
  VectorXd pivots_;
  VectorXd solved_hours_;
  double coupling_;
  double rank_one_weight_ = 0;
  double log_determinant_ = 0;
};

bool same_design(const Steps& a, const Steps& b) {
  return std::ranges::equal(a, b, [](const auto& x, const auto& y) {
    return x.history == y.history && x.from_readout == y.from_readout && x.to_readout == y.to_readout;
  });
}

/// Adds Z'v to `sum`. The matrix Z maps the bench's error at each readout to the increments of a unit.
void add_by_readout(const Steps& steps, const VectorXd& v, Eigen::Ref<VectorXd> sum) {
  for (Index i = 0; i < v.size(); ++i) {
    sum[static_cast<Index>(steps[i].to_readout)] += v[i];
    sum[static_cast<Index>(steps[i].from_readout)] -= v[i];
  }
}

/// Adds `count` Z'Σ⁻¹Z to `information`.
void add_information(const Steps& steps, const UnitCovariance& covariance, double count,
                     MatrixXd& information) {
  const Index size = covariance.hours().size();
  for (Index i = 0; i <= size; ++i) {
    VectorXd column = VectorXd::Zero(size);
    if (i > 0) column[i - 1] = count;
    if (i < size) column[i] = -count;
    const auto readout = static_cast<Index>(i < size ? steps[i].from_readout : steps.back().to_readout);
    add_by_readout(steps, covariance.solve(column), information.col(readout));
  }
}

/// Returns the contribution of the shared terms to -2 log-likelihood. Their covariance is S = LL'. With A = Σ
/// Z'Σ⁻¹Z, b = Σ Z'Σ⁻¹r and M = I + L'AL, the contribution is ln|M| - b'L M⁻¹ L'b.
double shared_deviance(const Moments& moments, const std::vector<double>& hours, const MatrixXd& information,
                       const VectorXd& score) {
  const Index size = score.size();
  MatrixXd shared(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index k = 0; k < size; ++k)
      shared(j, k) = square(moments.bench_walk) * (hours[std::min(j, k)] - hours[0]);
    shared(j, j) += square(moments.bench_noise);
  }
  const MatrixXd root = Eigen::LLT<MatrixXd>(shared).matrixL();
  const MatrixXd root_transposed = root.transpose();
  const MatrixXd half = information * root;
  MatrixXd inner = root_transposed * half;
  inner.diagonal().array() += 1;
  const Eigen::LLT<MatrixXd> factor(inner);
  if (factor.info() != Eigen::Success) return HUGE_VAL;
  const VectorXd projected = root_transposed * score;
  return 2 * factor.matrixLLT().diagonal().array().log().sum() - projected.dot(factor.solve(projected));
}

}  // namespace

LinearProcess::LinearProcess(const Increments& increments, Terms terms)
    : increments_(increments), terms_(terms) {
  omit_unsupported_terms();
  const std::vector<double> free = increments.free_start();
  const std::vector<double> hours = increments.hours(free);
  const double total_hours = increments.total_hours(free);
  const auto count = static_cast<double>(increments.size());
  start_drift_ = increments.total_degradation() / total_hours;
  double variance = 0;
  for (const Steps& steps : increments.units()) {
    for (const auto& step : steps) {
      variance += square(step.degradation - start_drift_ * hours[step.history]) / hours[step.history] / count;
    }
  }
  // σ has a lower limit, because readings on an exact line would otherwise have an infinite likelihood.
  const double step_hours = total_hours / count;
  scale_.sigma = std::max(std::sqrt(variance), 1e-6 * increments.distance() / std::sqrt(step_hours));
  scale_.drift = std::abs(start_drift_) + scale_.sigma / std::sqrt(total_hours);
  scale_.drift_spread = scale_.drift;
  scale_.noise = scale_.bench_noise = scale_.sigma * std::sqrt(step_hours);
  scale_.bench_walk = scale_.sigma;
}

void LinearProcess::omit_unsupported_terms() {
  const std::size_t units = increments_.units().size();
  const std::size_t readouts = increments_.readout_hours().size();
  std::size_t longest = 0;
  for (const Steps& steps : increments_.units()) longest = std::max(longest, steps.size());
  if ((terms_.noise || terms_.drift_spread) && longest < min_steps_for_noise) {
    throw Unusable(Code::too_few_readings,
                   "too few readouts to distinguish measurement error from degradation: at least three are "
                   "needed after the first");
  }
  if (units < 2) terms_.drift_spread = false;
  // If the units are read at different times, they share no readout error.
  if (increments_.size() + units < 2 * readouts) terms_.bench = false;
  if (terms_.bench && readouts > max_shared_readouts) {
    terms_.bench = false;
    omissions_.push_back("there are more than " + std::to_string(max_shared_readouts) +
                         " readouts, so the error that all units of a readout share is not modelled");
  }
}

Moments LinearProcess::at_reference(std::span<const double> parameters) const {
  constexpr double floor = 1e-4;  // This keeps every covariance positive definite.
  const auto* next = &parameters[increments_.free_count()];
  Moments moments;
  moments.drift = scale_.drift * *next++;
  moments.sigma = scale_.sigma * (terms_.wander ? std::hypot(*next++, floor) : floor);
  if (terms_.offset) moments.offset = scale_.noise * *next++;
  if (terms_.drift_spread) moments.drift_spread = scale_.drift_spread * std::abs(*next++);
  if (terms_.noise) moments.noise = scale_.noise * std::abs(*next++);
  if (terms_.bench) {
    moments.bench_noise = scale_.bench_noise * std::hypot(*next++, floor);
    moments.bench_walk = scale_.bench_walk * std::abs(*next);
  }
  return moments;
}

Moments LinearProcess::moments(std::span<const double> parameters) const {
  return at_reference(parameters).accelerated(increments_.factor(parameters));
}

double LinearProcess::log_likelihood(const Moments& at_reference, std::span<const double> free) const {
  const std::vector<double> hours = increments_.hours(free);
  if (!terms_.bench && at_reference.noise == 0 && at_reference.drift_spread == 0 &&
      at_reference.offset == 0) {
    double sum = 0;
    for (std::size_t i = 0; i < hours.size(); ++i) {
      sum += increments_.tallies()[i].log_density(at_reference.drift * hours[i], 0,
                                                  square(at_reference.sigma) * hours[i]);
    }
    return sum;
  }
  const auto& units = increments_.units();
  const auto readouts = static_cast<Index>(terms_.bench ? increments_.readout_hours().size() : 0);
  MatrixXd information = MatrixXd::Zero(readouts, readouts);
  VectorXd score = VectorXd::Zero(readouts);
  double deviance = static_cast<double>(increments_.size()) * std::log(2 * std::numbers::pi);
  for (std::size_t first = 0, next = 0; first < units.size(); first = next) {
    const Steps& design = units[first];
    VectorXd values(design.size());
    for (Index i = 0; i < values.size(); ++i) values[i] = hours[design[i].history];
    const UnitCovariance covariance(at_reference, values);
    for (; next < units.size() && same_design(design, units[next]); ++next) {
      for (Index i = 0; i < values.size(); ++i) values[i] = units[next][i].degradation;
      values -= at_reference.drift * covariance.hours();
      values[0] -= at_reference.offset;
      const VectorXd solved = covariance.solve(values);
      deviance += covariance.log_determinant() + values.dot(solved);
      if (terms_.bench) add_by_readout(design, solved, score);
    }
    if (terms_.bench) add_information(design, covariance, static_cast<double>(next - first), information);
  }
  if (terms_.bench)
    deviance += shared_deviance(at_reference, increments_.readout_hours(), information, score);
  return -deviance / 2;
}

Maximum LinearProcess::maximise() const {
  std::vector<double> start = increments_.free_start();

  start.push_back(start_drift_ / scale_.drift);
  if (terms_.wander) start.push_back(terms_.noise ? 0.4 : 1);
  if (terms_.offset) start.push_back(0);
  if (terms_.drift_spread) start.push_back(0.15);
  if (terms_.noise) start.push_back(0.5);
  if (terms_.bench) start.insert(start.end(), {0.3, 0.1});
  return analysis::maximise([&](std::span<const double> at) { return log_likelihood(at_reference(at), at); },
                            start);
}

std::vector<Parameter> LinearProcess::further_parameters(const Moments& moments) const {
  constexpr auto range = Range::not_negative;
  std::vector<Parameter> parameters;
  if (terms_.drift_spread) parameters.push_back({"drift_spread", moments.drift_spread, range});
  if (terms_.noise) parameters.push_back({"noise", moments.noise, range});
  if (terms_.bench) {
    parameters.push_back({"bench_noise", moments.bench_noise, range});
    parameters.push_back({"bench_walk", moments.bench_walk, range});
  }
  return parameters;
}

double LinearProcess::degrees_of_freedom() const {
  std::size_t independent = increments_.size();
  if (terms_.drift_spread) independent = increments_.units().size();
  if (terms_.bench) independent = std::min(independent, increments_.readout_hours().size());
  return static_cast<double>(independent) - 1;
}

}  // namespace adtbench::analysis
