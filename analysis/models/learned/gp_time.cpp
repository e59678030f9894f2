#include "analysis/models/learned/gp_time.hpp"

#include <algorithm>
#include <memory>

#include "analysis/learning/matern_filter.hpp"
#include "analysis/numerics/delta.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/outlook.hpp"

namespace adtbench::analysis {
namespace {

using Parameters = std::span<const double>;

/// The filters of all units, for one length scale and one ratio of the noise to the amplitude of the
/// deviation. Each filter uses at most the first `max_readings` readings of its unit.
class Filters {
 public:
  Filters(const std::vector<Path>& paths, double length_hours, double noise_ratio, std::size_t max_readings) {
    for (const Path& path : paths) {
      MaternFilter& filter = filters.emplace_back(
          length_hours, square(noise_ratio),
          (path.degradation.back() - path.degradation[0]) / (path.hours.back() - path.hours[0]));
      const std::size_t count = std::min(max_readings, path.hours.size());
      for (std::size_t i = 0; i < count; ++i) filter.add(path.hours[i], path.degradation[i]);
      readings_ += static_cast<double>(count);
    }
  }

  [[nodiscard]] double degrees_of_freedom() const {
    return readings_ - 2 * static_cast<double>(filters.size());
  }

  /// The variance of the smooth deviation. It has a lower limit, because readings that lie exactly on
  /// straight lines would give a variance of zero and an infinite likelihood.
  [[nodiscard]] double variance() const {
    return std::max(1e-24, sum(&MaternFilter::residual_squares) / degrees_of_freedom());
  }

  [[nodiscard]] double restricted_log_likelihood() const {
    return -(degrees_of_freedom() * std::log(variance()) + sum(&MaternFilter::log_determinant) +
             sum(&MaternFilter::trend_log_determinant)) /
           2;
  }

  [[nodiscard]] double log_likelihood() const {
    return -(readings_ * std::log(2 * std::numbers::pi * variance()) + sum(&MaternFilter::log_determinant) +
             degrees_of_freedom()) /
           2;
  }

  std::vector<MaternFilter> filters;

 private:
  [[nodiscard]] double sum(double (MaternFilter::*part)() const) const {
    double total = 0;
    for (const MaternFilter& filter : filters) total += (filter.*part)();
    return total;
  }

  double readings_ = 0;
};

/// Holds the state that a summary needs. Its size does not grow with the number of readings.
class Tracker {
 public:
  Tracker(const std::vector<Path>& paths, FitOptions options) : options_(std::move(options)), wander_(paths) {
    std::size_t longest = 0;
    for (const Path& path : paths) longest = std::max(longest, path.hours.size());
    if (longest < 6)
      throw Unusable(Code::too_few_readings,
                     "too few readings to estimate a trend, a smooth deviation and noise: five are needed "
                     "after the first");
    // The length scale lies between the spacing of the readings and the duration of the test. A shorter
    // deviation could not be distinguished from noise, and a longer deviation could not be distinguished from
    // the trend.
    const double span = mean_age(paths);
    const auto length = [&](Parameters at) {
      return span * std::pow(static_cast<double>(longest), -(1 - std::sin(at[0])) / 2);
    };
    const auto ratio = [](Parameters at) { return std::pow(1e3, std::sin(at[1] / 4)); };
    const auto search = [&](std::size_t max_readings, const std::vector<double>& start, bool near) {
      return maximise(
          [&](Parameters at) {
            return Filters(paths, length(at), ratio(at), max_readings).restricted_log_likelihood();
          },
          start, near);
    };
    // For long paths, a search on the first tenth of the readings gives a good starting point.
    const Maximum maximum = longest > 50000 ? search(longest, search(longest / 10, {0, 0}, false).at, true)
                                            : search(longest, {0, 0}, false);
    const Filters best(paths, length(maximum.at), ratio(maximum.at), longest);
    variance_ = best.variance();
    noise_ = std::sqrt(variance_) * ratio(maximum.at);
    fitted_.method = "restricted maximum likelihood";
    fitted_.parameters = {
        {"length_hours", {length(maximum.at)}}, {"amplitude", {std::sqrt(variance_)}}, {"noise", {noise_}}};
    fitted_.set_likelihood(best.log_likelihood(), 3 + 2 * paths.size());
    if (!maximum.converged)
      warn(fitted_, Code::not_converged,
           "the search for the length scale and the amplitude of the smooth deviation did not converge");
    for (std::size_t i = 0; i < paths.size(); ++i) {
      units_.push_back({best.filters[i],
                        {paths[i].name, {paths[i].hours.back()}, {paths[i].degradation.back()}},
                        observed_life(paths[i], options_.failure_level)});
    }
  }

  /// Adds new readings of one unit. The hours in `more` are counted from the unit's last reading.
  void add(const Path& more) {
    const auto unit = std::ranges::find(units_, more.name, [](const Unit& each) { return each.last.name; });
    if (unit == units_.end()) return;
    Path& last = unit->last;
    const double age = last.hours.back();
    for (std::size_t i = 0; i < more.hours.size(); ++i) {
      unit->filter.add(age + more.hours[i], more.degradation[i]);
      last.hours = {last.hours.back(), age + more.hours[i]};
      last.degradation = {last.degradation.back(), more.degradation[i]};
      if (!unit->observed.life_hours) unit->observed = observed_life(last, options_.failure_level);
    }
    unit->observed.age_hours = last.hours.back();
    fitted_.log_likelihood = fitted_.aic = std::nullopt;
  }

  [[nodiscard]] Summary summary() const {
    Summary summary = fitted_;
    std::vector<Outlook> trends;
    std::vector<Outlook> outlooks;
    std::vector<double> ages;
    for (const Unit& unit : units_) {
      ages.push_back(unit.observed.age_hours);
      trends.emplace_back([&](double hours) { return on_trend(unit, hours); });
      outlooks.emplace_back([&](double hours) {
        if (hours < unit.observed.age_hours * (1 - 1e-9)) return on_trend(unit, hours);
        const MaternFilter::Prediction ahead = unit.filter.predict(hours);
        return Belief{ahead.mean, variance_ * ahead.variance, 0,
                      wander_.shared_variance(hours, unit.observed.age_hours)};
      });
      summary.unit_lives.push_back(unit.observed.life_hours
                                       ? unit.observed
                                       : projected_life(unit.last, outlooks.back(), options_.failure_level));
    }
    summary.equivalent_hours = mean_of(ages);
    for (const double hours : options_.forecast_hours)
      summary.forecast.push_back(forecast_of(outlooks, hours, noise_));
    summary.life_hours = population_life(trends, options_.failure_level, mean_of(ages));
    if (!summary.life_hours)
      summary.refuse(Code::no_decay, "no measurable decay: the mean trend is not clearly above zero");
    return summary;
  }

 private:
  struct Unit {
    MaternFilter filter;
    /// The last one or two readings of the unit.
    Path last;
    UnitLife observed;
  };

  [[nodiscard]] Belief on_trend(const Unit& unit, double hours) const {
    const MaternFilter::Prediction line = unit.filter.trend(hours);
    return {line.mean, variance_ * (line.variance + 1), variance_ * (line.variance - 1),
            wander_.shared_variance(hours, unit.observed.age_hours)};
  }

  FitOptions options_;
  Wander wander_;
  Summary fitted_;
  double variance_ = 0;
  double noise_ = 0;
  std::vector<Unit> units_;
};

}  // namespace

Summary fit_gp_time(const std::vector<UnitPath>& units, const FitOptions& options) {
  EquivalentTime time(units, options, TimeScale::linear);
  std::shared_ptr<Tracker> tracker;
  Summary summary = time.fit(units, [&](const std::vector<Path>& paths) {
    const auto fitted = std::make_shared<Tracker>(paths, options);
    if (!tracker) tracker = fitted;
    return fitted->summary();
  });
  summary.update = [tracker, time](const std::vector<UnitPath>& more) {
    for (const Path& path : time.paths(more)) tracker->add(path);
    Summary updated = tracker->summary();
    time.annotate(updated);
    return updated;
  };
  return summary;
}

}  // namespace adtbench::analysis
