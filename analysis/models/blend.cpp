#include "analysis/models/blend.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "analysis/data/anomalies.hpp"
#include "analysis/data/cohorts.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/numerics/trend.hpp"
#include "analysis/processes/mean_path.hpp"

namespace adtbench::analysis {
namespace {

struct Shape {
  const char* name;
  double exponent;
  /// Whether the shape describes -ln φ. This applies only to a value that decays towards zero.
  bool logarithmic;
  double prior;
};

// These constants were chosen with real LM-80 data.
constexpr std::array shapes = {Shape{"slowing", 0.5, true, 0.4}, Shape{"exponential", 1, true, 0.25},
                               Shape{"linear", 1, false, 0.25}, Shape{"quickening", 1.5, true, 0.1}};
constexpr std::array burn_in_shares = {0.25, 0.45};
/// The standard deviation of ln(true future degradation / predicted future degradation). It is added to all
/// other sources of uncertainty.
constexpr double future_loss_log_sd = 0.45;
constexpr std::size_t min_readouts = 4;

/// The fit of one shape with one burn-in period.
class ShapeFit {
 public:
  ShapeFit(const Shape& shape, double burn_in_share, const std::vector<MeanPath>& cohorts, Scale scale)
      : logarithmic_(shape.logarithmic && scale == Scale::loss),
        exponent_(shape.exponent),
        burn_in_share_(burn_in_share),
        trend_(trend_of(cohorts[0], cohorts[0].hours.size())) {
    pool(cohorts);
    for (const MeanPath& cohort : cohorts)
      log_error_ += std::log(squared_error(cohort)) / static_cast<double>(cohorts.size());
  }

  [[nodiscard]] double at(double hours) const { return to_degradation(trend_.at(hours)); }
  [[nodiscard]] double variance_at(double hours) const {
    return trend_.variance_at(hours) * square(sensitivity(hours));
  }
  [[nodiscard]] double readout_variance() const {
    return trend_.readout_variance * square(sensitivity(trend_.age));
  }
  /// The rate divided by its standard error.
  [[nodiscard]] double rate_t_statistic() const { return trend_.rate / std::sqrt(trend_.rate_variance); }
  [[nodiscard]] double log_error() const { return log_error_; }
  [[nodiscard]] double readouts() const { return readouts_; }

 private:
  [[nodiscard]] double to_degradation(double y) const { return logarithmic_ ? -std::expm1(-y) : y; }
  [[nodiscard]] double sensitivity(double hours) const { return logarithmic_ ? 1 - at(hours) : 1; }

  /// Fits the trend to the first `count` readouts.
  Trend trend_of(const MeanPath& path, std::size_t count) {
    const std::span hours = std::span(path.hours).first(count);
    // The burn-in never removes more than half of the readouts. Otherwise it would remove nearly all readouts
    // of a schedule such as 1, 2, 5, 10 h and so on.
    const std::size_t first = std::clamp<std::size_t>(
        std::ranges::lower_bound(hours, burn_in_share_ * hours.back()) - hours.begin(), 1,
        std::min(count - 3, (count + 1) / 2));
    std::vector<double> values;
    for (std::size_t j = first; j < count; ++j)
      values.push_back(logarithmic_ ? -std::log1p(-std::min(path.degradation[j], 0.999))
                                    : path.degradation[j]);
    readouts_ = std::max(readouts_, static_cast<double>(values.size()));
    return {hours.subspan(first), values, exponent_};
  }

  /// Replaces the rate with the pooled rate of all groups. The variance between the groups is a random
  /// effect, estimated by the method of DerSimonian and Laird.
  void pool(const std::vector<MeanPath>& cohorts) {
    if (cohorts.size() < 2) return;
    std::vector<std::pair<double, double>> rates;
    for (const MeanPath& cohort : cohorts) {
      const Trend own = trend_of(cohort, cohort.hours.size());
      const double factor = std::pow(trend_.age / own.age, exponent_);
      rates.emplace_back(own.rate * factor, own.rate_variance * factor * factor);
    }
    double between_variance = 0;
    for (int pass = 0; pass < 2; ++pass) {
      double sum = 0;
      double weights = 0;
      double squared_weights = 0;
      for (const auto& [rate, variance] : rates) {
        sum += rate / (variance + between_variance);
        weights += 1 / (variance + between_variance);
      }
      trend_.rate = sum / weights;
      trend_.rate_variance = 1 / weights;
      double excess = 1 - static_cast<double>(rates.size());
      for (const auto& [rate, variance] : rates) {
        excess += square(rate - trend_.rate) / variance;
        squared_weights += square(1 / variance / weights);
      }
      between_variance = std::max(0.0, excess / weights / std::max(1e-9, 1 - squared_weights));
    }
  }

  /// The sum of squared forecast errors for up to eight cut-off points in the second half of the readouts.
  /// Each forecast covers the later readouts up to three times the age at its cut-off point. If the readouts
  /// are spaced logarithmically, a longer forecast from the early readouts would be only noise.
  double squared_error(const MeanPath& path) {
    const std::size_t size = path.hours.size();
    double sum = 1e-24;
    for (std::size_t cutoff = std::max(min_readouts, size / 2); cutoff < size; cutoff += size / 16 + 1) {
      const Trend earlier = trend_of(path, cutoff);
      for (std::size_t j = cutoff; j < size && (j == cutoff || path.hours[j] <= 3 * earlier.age); ++j)
        sum += square(to_degradation(earlier.at(path.hours[j])) - path.degradation[j]);
    }
    return sum;
  }

  bool logarithmic_;
  double exponent_;
  double burn_in_share_;
  double readouts_ = 0;
  Trend trend_;
  double log_error_ = 0;
};

class Blend {
 public:
  /// The first group must be the group with the largest exposure.
  Blend(const std::vector<MeanPath>& cohorts, Scale scale)
      : age_(cohorts[0].age()), bounded_(scale == Scale::loss) {
    // weight ∝ prior × error^-error_exponent. With more readouts, the forecast error counts more against the
    // prior.
    const double error_exponent = std::min(3.0, static_cast<double>(cohorts[0].hours.size() - 1) / 12);
    std::vector<double> log_weights;
    for (const Shape& shape : shapes) {
      for (const double share : burn_in_shares) {
        fits_.emplace_back(shape, share, cohorts, scale);
        log_weights.push_back(std::log(shape.prior) - error_exponent * fits_.back().log_error());
      }
    }
    weights_ = shares_from_logs(log_weights);
    // The priors count as about three more readouts.
    t_ = t_95(averaged(&ShapeFit::readouts) + 1);
    level_ = mean_at(age_);
    level_half_width_ = half_width_at(age_);
    decays_ = averaged(&ShapeFit::rate_t_statistic) > t_;
  }

  MeanForecast operator()(double hours) const {
    const double mean = mean_at(hours);
    const double half_width = half_width_at(hours);
    const double change = std::abs(mean - level_);
    const double below = std::hypot(half_width, change * std::expm1(-z_95 * future_loss_log_sd));
    // Far ahead, the shapes differ widely. But no shape turns a clear decay into a gain, so the lower end of
    // the interval is limited.
    return {mean, decays_ ? std::min(below, change + level_half_width_) : below,
            std::hypot(half_width, change * std::expm1(z_95 * future_loss_log_sd)),
            t_ * std::sqrt(averaged(&ShapeFit::readout_variance))};
  }

  void describe(Summary& summary) const {
    std::multimap<double, const char*, std::greater<>> shares;
    for (std::size_t i = 0; i < shapes.size(); ++i) {
      const double weight = weights_[2 * i] + weights_[2 * i + 1];
      summary.parameters[std::string("weight_") + shapes[i].name] = {weight};
      if (weight >= 0.005) shares.emplace(weight, shapes[i].name);
    }
    for (const auto& [weight, name] : shares)
      summary.statement +=
          fmt::format("{}{:.0f} % {}", summary.statement.empty() ? "weights of the path shapes: " : ", ",
                      100 * weight, name);
    summary.method = "a blend of shapes, weighted by their forecasts of the later readouts";
    const double step = 1e-4 * age_;
    summary.parameters["drift"] = {(mean_at(age_ + step) - level_) / step};
    if (!decays_ && !(summary.life_hours->b50->value <= age_))
      summary.refuse(
          Code::no_decay,
          "no measurable decay: after the burn-in, the rate of degradation is not clearly above zero");
  }

 private:
  template <typename Quantity>
  [[nodiscard]] double averaged(const Quantity& quantity) const {
    double sum = 0;
    for (std::size_t i = 0; i < fits_.size(); ++i) sum += weights_[i] * std::invoke(quantity, fits_[i]);
    return sum;
  }
  [[nodiscard]] double capped(double degradation) const {
    return bounded_ ? std::min(degradation, 1.0) : degradation;
  }
  /// The half-width of the interval, without the uncertainty from `future_loss_log_sd`.
  [[nodiscard]] double half_width_at(double hours) const {
    const double mean = mean_at(hours);
    return std::sqrt(averaged([&](const ShapeFit& shape_fit) {
      return square(t_) * shape_fit.variance_at(hours) + square(z_95 * (capped(shape_fit.at(hours)) - mean));
    }));
  }
  [[nodiscard]] double mean_at(double hours) const {
    return averaged([&](const ShapeFit& shape_fit) { return capped(shape_fit.at(hours)); });
  }

  double age_;
  bool bounded_;
  std::vector<ShapeFit> fits_;
  std::vector<double> weights_;
  double t_ = 0;
  double level_ = 0;
  double level_half_width_ = 0;
  bool decays_ = false;
};

Summary blend_cohorts(const std::vector<Path>& paths, const std::vector<std::set<std::string>>& names,
                      const FitOptions& options) {
  std::vector<MeanPath> means;
  std::vector<Path> oldest;
  for (const std::set<std::string>& cohort : names) {
    std::vector<Path> members;
    std::ranges::copy_if(paths, std::back_inserter(members),
                         [&](const Path& path) { return cohort.contains(path.name); });
    if (members.empty()) continue;
    const MeanPath mean(members);
    if (mean.hours.size() < min_readouts) continue;
    const bool older = means.empty() || mean.age() > means[0].age();
    means.insert(older ? means.begin() : means.end(), mean);
    if (older) oldest = std::move(members);
  }
  if (means.empty())
    throw Unusable(Code::too_few_readings,
                   "too few readouts to estimate the shape of the path: three are needed after the first");
  const Blend blend(means, options.scale);
  Summary summary = summarise_mean(oldest, means[0], blend, options);
  blend.describe(summary);
  return summary;
}

}  // namespace

void add_lower_bounds(Summary& summary, bool with_b10) {
  std::string bounds;
  for (const auto& [name, life] : {std::pair("B10", with_b10 ? summary.life_hours->b10 : std::nullopt),
                                   std::pair("B50", summary.life_hours->b50)}) {
    if (!life || !(life->interval->lower > 0)) continue;
    const double hours = std::min(life->interval->lower, far_extrapolation * *summary.equivalent_hours);
    const double step = std::pow(10, std::floor(std::log10(hours)) - 2);
    bounds += fmt::format("{} {} is above {:.9g} h", bounds.empty() ? ". Even so," : " and", name,
                          step * std::floor(hours / step + 1e-9));
  }
  summary.problem += bounds;
}

Summary fit_blend(const std::vector<UnitPath>& units, const FitOptions& options) {
  std::vector<UnitPath> without_outliers = units;
  std::vector<std::set<std::string>> names;
  for (const Cohort& cohort : cohorts_of(units)) {
    std::vector<UnitPath> members;
    names.emplace_back();
    for (const std::size_t i : cohort.units) names.back().insert(members.emplace_back(units[i]).name);
    for (const Anomaly& outlier : find_slips(members, least_anomaly * options.failure_level))
      leave_out(without_outliers, {outlier.kind, cohort.units[*outlier.unit], outlier.readout_hours});
  }
  Summary summary = EquivalentTime(without_outliers, options, TimeScale::linear)
                        .fit(without_outliers, [&](const std::vector<Path>& paths) {
                          return blend_cohorts(paths, names, options);
                        });
  if (!summary.problem.empty()) add_lower_bounds(summary, units.size() > 1 && !options.sample_size);
  return summary;
}

}  // namespace adtbench::analysis
