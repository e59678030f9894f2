#include "analysis/processes/mean_path.hpp"

#include <algorithm>

#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

/// Returns whether a path covers the period from `from` to `to`. There is a tolerance, because the strings in
/// one chamber differ slightly in their exposure.
bool spans(const Path& path, double from, double to) {
  const double tolerance = (to - from) / 2;
  return path.hours[0] <= from + tolerance && path.hours.back() >= to - tolerance;
}

/// The scatter of the units around their mean.
class Scatter {
 public:
  Scatter(const std::vector<Path>& paths, const MeanPath& mean)
      : hours_(mean.hours), count_(static_cast<double>(paths.size())) {
    const std::size_t size = hours_.size();
    std::vector<std::vector<double>> at_readout(size);
    std::vector<Line> lines;
    double negative_products = 0;
    double pairs = 0;
    for (const Path& path : paths) {
      std::vector<double> times;
      std::vector<double> offsets;
      for (std::size_t j = 1; j < size; ++j) {
        if (!spans(path, hours_[j - 1], hours_[j])) continue;
        times.push_back(hours_[j]);
        offsets.push_back(interpolated(path.hours, path.degradation, hours_[j]) - mean.degradation[j]);
        at_readout[j].push_back(offsets.back());
      }
      if (times.size() < 3) continue;
      const std::ptrdiff_t first =
          std::min(std::ranges::lower_bound(times, times.back() / 4) - times.begin(), std::ssize(times) - 3);
      lines.emplace_back(std::span(times).subspan(first), std::span(offsets).subspan(first));
      windows_.push_back({mean_of(std::span(times).subspan(first)),
                          variance_of(std::span(times).subspan(first)) * (lines.back().count - 1),
                          lines.back().count});
      // An error in one reading enters two successive steps with opposite signs.
      const auto step = [&](std::size_t j) {
        return offsets[j] - offsets[j - 1] - lines.back().slope * (times[j] - times[j - 1]);
      };
      for (std::size_t j = first + 2; j < times.size(); ++j, ++pairs)
        negative_products -= step(j) * step(j - 1);
    }
    lines_ = std::move(lines);
    noise_ = std::max(0.0, negative_products / std::max(1.0, pairs));
    for (const std::vector<double>& offsets : at_readout)
      observed_variances_.push_back(offsets.empty() ? 0 : std::max(0.0, variance_of(offsets) - noise_));
    observed_variances_.back() = projected_variance(hours_.back());
  }

  [[nodiscard]] double deviation(double hours) const {
    return std::sqrt(hours <= hours_.back()
                         ? interpolated(hours_, observed_variances_, hours)
                         : std::max(observed_variances_.back(), projected_variance(hours)));
  }
  [[nodiscard]] double noise() const { return std::sqrt(noise_); }
  [[nodiscard]] double count() const { return count_; }

 private:
  struct Window {
    double middle;
    double squares;
    double count;
  };

  [[nodiscard]] double projected_variance(double hours) const {
    if (lines_.size() < 2) return 0;
    std::vector<double> ends;
    double excess = 0;
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      ends.push_back(lines_[i].at(hours));
      excess += noise_ * (1 / windows_[i].count + square(hours - windows_[i].middle) / windows_[i].squares);
    }
    // The estimate of the measurement error is itself uncertain, so at least a quarter of the variance is
    // kept.
    return std::max(variance_of(ends) / 4, variance_of(ends) - excess / static_cast<double>(ends.size()));
  }

  std::vector<double> hours_;
  double count_;
  std::vector<Line> lines_;
  std::vector<Window> windows_;
  std::vector<double> observed_variances_;
  double noise_ = 0;
};

}  // namespace

double interpolated(std::span<const double> x, std::span<const double> y, double at) {
  const auto i = static_cast<std::size_t>(std::ranges::upper_bound(x, at) - x.begin());
  if (i == 0 || i == x.size()) return i == 0 ? y.front() : y.back();
  return std::lerp(y[i - 1], y[i], (at - x[i - 1]) / (x[i] - x[i - 1]));
}

MeanPath::MeanPath(const std::vector<Path>& paths) {
  constexpr std::size_t max_readouts = 200;
  // Use the readout times of a unit that stayed in the test as long as most units did.
  std::vector<double> ages;
  ages.reserve(paths.size());
  for (const Path& path : paths) ages.push_back(path.hours.back());
  const double median_age = median_of(ages);
  const Path& representative = *std::ranges::max_element(paths, {}, [&](const Path& path) {
    return std::pair(path.hours.back() >= 0.99 * median_age, path.hours.size());
  });
  const std::size_t stride = (representative.hours.size() - 1) / max_readouts + 1;
  for (std::size_t j = 0; j < representative.hours.size(); ++j) {
    if (j == 0 || (representative.hours.size() - 1 - j) % stride == 0)
      hours.push_back(representative.hours[j]);
  }
  for (std::size_t j = 0; j < hours.size(); ++j) {
    std::vector<double> steps;
    for (const Path& path : paths) {
      const auto value = [&](std::size_t i) { return interpolated(path.hours, path.degradation, hours[i]); };
      if (j == 0 ? spans(path, hours[0], hours[1]) : spans(path, hours[j - 1], hours[j]))
        steps.push_back(j == 0 ? value(0) : value(j) - value(j - 1));
    }
    degradation.push_back((j == 0 ? 0 : degradation.back()) + mean_of(steps));
  }
}

double MeanPath::at(double when) const { return interpolated(hours, degradation, when); }

Summary summarise_mean(const std::vector<Path>& paths, const MeanPath& mean,
                       const std::function<MeanForecast(double)>& ahead, const FitOptions& options) {
  const Scatter scatter(paths, mean);
  const MeanForecast last = ahead(mean.age());
  MeanPath observed = mean;
  observed.degradation.back() = last.value;
  const auto forecast = [=](double hours) {
    return hours >= observed.age() ? ahead(hours)
                                   : MeanForecast{observed.at(hours), last.reading, last.reading, 0};
  };
  const double t = t_95(scatter.count() - 1);
  const auto crossing_time = [&](double score, double side) {
    const auto band_edge = [&](double hours) {
      const MeanForecast at = forecast(hours);
      const double deviation = scatter.deviation(hours);
      const double sampling = t * deviation * std::sqrt((1 + score * score / 2) / scatter.count());
      return at.value + score * deviation + side * std::hypot(side > 0 ? at.above : at.below, sampling);
    };
    return quantile_of(band_edge, options.failure_level, observed.age() / 10);
  };
  const auto life = [&](double score) {
    return Estimate{crossing_time(score, 0), Interval{crossing_time(score, 1), crossing_time(score, -1)}};
  };

  Summary summary;
  const Estimate median = life(0);
  // The mean lifetime is calculated by Gauss-Hermite quadrature with three points. A normal distribution
  // includes slow units that hardly age at all. So, relative to the median, the lifetime at the slow point is
  // limited to twice the reciprocal of the lifetime at the fast point.
  const double fast = crossing_time(std::numbers::sqrt3, 0) / median.value;
  const double slow = std::min(crossing_time(-std::numbers::sqrt3, 0) / median.value, 2 / fast);
  const double skew = (4 + fast + slow) / 6;
  summary.life_hours = {life(z_b10), median, mapped(median, [&](double hours) { return skew * hours; })};
  const auto past_threshold = [=, level = options.failure_level](double hours) {
    return normal_cdf((forecast(hours).value - level) / std::max(scatter.deviation(hours), 1e-9 * level));
  };
  summary.failure_probability = never_falling(past_threshold, observed.hours);
  for (const double hours : options.forecast_hours) {
    const MeanForecast at = forecast(hours);
    const auto around = [&](double extra_half_width) {
      const double upper = at.value + std::hypot(at.above, at.reading, extra_half_width);
      return Estimate{at.value, Interval{at.value - std::hypot(at.below, at.reading, extra_half_width),
                                         options.scale == Scale::loss ? std::min(upper, 1.0) : upper}};
    };
    summary.forecast.push_back(
        {hours, around(0), around(t * std::hypot(scatter.deviation(hours), scatter.noise()))});
  }
  return summary;
}

}  // namespace adtbench::analysis
