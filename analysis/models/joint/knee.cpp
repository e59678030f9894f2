#include "analysis/models/joint/knee.hpp"

#include <algorithm>
#include <numeric>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis::joint {
namespace {

using Column = std::vector<double>;

constexpr std::size_t min_readouts = 5;
constexpr std::size_t max_positions = 16;
/// A knee must increase the log-likelihood by `min_evidence`, multiply the rate by `min_factor`, and add
/// `min_excess` to the ageing.
constexpr double min_evidence = 5.5;
constexpr double min_factor = 1.7;
constexpr double min_excess = 0.01;

double dot(const Column& a, const Column& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// Generalised least squares for errors that are the sum of white noise and a random walk. Each column that
/// is added is whitened by a Kalman filter, and made orthogonal to the earlier columns.
class KneeRegression {
 public:
  /// `walk` is the variance of the random walk over the whole path, relative to the variance of the noise.
  KneeRegression(const Column& values, const Column& clock, double walk) {
    double variance = 1;
    for (std::size_t j = 1; j < clock.size(); ++j) {
      variance += walk * (clock[j] - clock[j - 1]) / clock.back();
      gains_.push_back(variance / (variance + 1));
      weights_.push_back(1 / std::sqrt(variance + 1));
      log_determinant_ += std::log(variance + 1);
      variance = gains_.back();
    }
    residuals_ = orthogonal(values);
  }

  /// Whitens a column, and returns the part of it that the earlier columns do not explain.
  [[nodiscard]] Column orthogonal(const Column& column) const {
    Column result(gains_.size());
    double level = column[0];
    for (std::size_t j = 0; j < result.size(); ++j) {
      result[j] = (column[j + 1] - level) * weights_[j];
      level += gains_[j] * (column[j + 1] - level);
    }
    for (const Column& known : columns_) subtract_projection(known, result);
    return result;
  }

  void add(const Column& column) {
    Column part = orthogonal(column);
    const double length = std::sqrt(dot(part, part));
    if (!(length > 1e-9)) return;
    for (double& value : part) value /= length;
    subtract_projection(part, residuals_);
    columns_.push_back(std::move(part));
  }

  [[nodiscard]] const Column& residuals() const { return residuals_; }

  /// The log-likelihood for a sum of squared residuals. `prior_variance` is a prior for the variance of the
  /// noise, and has the weight of three readouts.
  [[nodiscard]] double log_likelihood(double squares, double prior_variance) const {
    const auto degrees = static_cast<double>(residuals_.size() - columns_.size());
    return -(log_determinant_ + (degrees + 3) * std::log(squares + 3 * prior_variance)) / 2;
  }

 private:
  static void subtract_projection(const Column& direction, Column& from) {
    const double share = dot(direction, from);
    for (std::size_t j = 0; j < from.size(); ++j) from[j] -= share * direction[j];
  }

  Column gains_;
  Column weights_;
  double log_determinant_ = 0;
  std::vector<Column> columns_;
  Column residuals_;
};

/// Splits the increase of x^exponent into one column for each stress level.
std::vector<Column> columns_by_level(const CohortTable& cohort, const Column& power) {
  std::vector<Column> columns(cohort.levels.size() + 1, Column(power.size()));
  for (std::size_t j = 1; j < power.size(); ++j) {
    for (Column& column : columns) column[j] = column[j - 1];
    const auto level = std::ranges::find_if(cohort.levels, [&](const Condition& each) {
      return cohort.levels.size() == 1 || same_level(each, cohort.readouts[j].main_stress);
    });
    columns[level - cohort.levels.begin()][j] += power[j] - power[j - 1];
  }
  return columns;
}

struct Candidate {
  double log_likelihood = -HUGE_VAL;
  std::size_t readout = 0;
  /// The ageing that the knee has added by the last readout.
  double excess = 0;
};

/// Finds the best knee in group `c`. The result's `log_likelihood` is the gain over the best curve without a
/// knee.
Candidate best_knee(const PosteriorFit& test, std::size_t c) {
  const CohortTable& cohort = test.table.cohorts[c];
  const Column& x = test.paths[c].exposure;
  const std::size_t size = x.size();
  Column values;
  for (const Readout& at : cohort.readouts) values.push_back(at.mean);
  const double prior_variance =
      test.scatter.noise_variance / cohort.readouts[0].count + square(test.priors.readout_error.median);
  double smooth = -HUGE_VAL;
  Candidate best;
  for (const double exponent : {0.3, 0.5, 0.7, 0.85, 1.0, 1.2, 1.45, 1.7, 2.0}) {
    Column power;
    for (const double each : x) power.push_back(std::pow(each / x.back(), exponent));
    const std::vector<Column> columns = columns_by_level(cohort, power);
    for (const double walk : {0.0, 3.0, 30.0}) {
      KneeRegression regression(values, x, walk);
      regression.add(test.paths[c].early);
      for (const Column& column : columns) regression.add(column);
      const double squares = dot(regression.residuals(), regression.residuals());
      smooth = std::max(smooth, regression.log_likelihood(squares, prior_variance));
      // At least two readouts must follow the knee, because a single readout may be a measurement error of
      // the bench.
      for (std::size_t k = 2; k + 2 < size; k += size / max_positions + 1) {
        Column hinge;
        for (const double each : power) hinge.push_back(std::max(0.0, each - power[k]));
        const Column part = regression.orthogonal(hinge);
        const double product = dot(part, regression.residuals());
        const double slope = product / (dot(part, part) + 1e-12);
        const double value =
            regression.log_likelihood(std::max(0.0, squares - slope * product), prior_variance);
        if (slope > 0 && value > best.log_likelihood) best = {value, k, slope * hinge.back()};
      }
    }
  }
  best.log_likelihood -= smooth;
  return best;
}

}  // namespace

std::optional<Knee> find_knee(const PosteriorFit& test) {
  std::optional<Knee> found;
  double best_evidence = min_evidence;
  for (std::size_t c = 0; c < test.paths.size(); ++c) {
    const std::vector<Readout>& readouts = test.table.cohorts[c].readouts;
    if (readouts.size() <= min_readouts) continue;
    const Candidate knee = best_knee(test, c);
    const double after = readouts.back().mean - readouts[knee.readout].mean;
    const double factor = after / std::max(after - knee.excess, after / 10);
    if (!(knee.log_likelihood > best_evidence && after > min_excess && knee.excess > min_excess &&
          factor > min_factor))
      continue;
    best_evidence = knee.log_likelihood;
    found = {{std::clamp(test.paths[c].exposure[knee.readout], 0.01, 0.97), factor},
             c,
             readouts[knee.readout].readout_hours};
  }
  return found;
}

}  // namespace adtbench::analysis::joint
