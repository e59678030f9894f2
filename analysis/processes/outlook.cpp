#include "analysis/processes/outlook.hpp"

#include <algorithm>
#include <array>

#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

struct Population {
  Population(const std::vector<Outlook>& outlooks, double hours)
      : count(static_cast<double>(outlooks.size())) {
    std::vector<double> means;
    for (const Outlook& outlook : outlooks) {
      const Belief belief = outlook(hours);
      means.push_back(belief.mean);
      average.variance += belief.variance / count;
      average.excess += belief.excess / count;
      average.shared += belief.shared / count;
    }
    average.mean = mean_of(means);
    between = variance_of(means);
  }

  /// Returns the degradation that is `score` standard deviations above the mean. `side` selects the lower
  /// edge of its 95 % band (-1), the estimate (0) or the upper edge (1). The band uses Student's t for the
  /// mean and the cube-root approximation of χ² for the variance. The two parts are added in quadrature.
  [[nodiscard]] double percentile(double score, double side, double t) const {
    const auto deviation = [&](double variance) {
      return std::sqrt(std::max(0.0, variance - average.excess));
    };
    const double scatter = std::max(between, std::abs(average.excess));
    const double cube_root_variance = 2 / (9 * std::max(2.0, count - 1));
    const double variance_bound =
        between / std::pow(1 - cube_root_variance - side * z_95 * std::sqrt(cube_root_variance), 3);
    return average.mean + score * deviation(between) +
           side * std::hypot(t * std::sqrt(scatter / count + average.shared),
                             score * (deviation(variance_bound) - deviation(between)));
  }

  double count;
  Belief average;
  double between = 0;
};

}  // namespace

Wander::Wander(const std::vector<Path>& paths) {
  constexpr std::size_t blocks = 8;
  constexpr double min_variance_ratio = 3;
  std::array<std::vector<double>, blocks> residuals;
  for (const Path& path : paths) {
    const double drift =
        (path.degradation.back() - path.degradation[0]) / (path.hours.back() - path.hours[0]);
    for (std::size_t block = 0, from = 0; block < blocks; ++block) {
      const double end = std::lerp(path.hours[0], path.hours.back(), static_cast<double>(block + 1) / blocks);
      const auto to = static_cast<std::size_t>(
          std::lower_bound(path.hours.begin(), path.hours.end() - 1, end) - path.hours.begin());
      const double hours = path.hours[to] - path.hours[from];
      if (to > from)
        residuals[block].push_back((path.degradation[to] - path.degradation[from] - drift * hours) /
                                   std::sqrt(hours));
      from = to;
    }
  }
  // This is an analysis of variance. Each path loses one degree of freedom, because its drift was estimated
  // from the same blocks.
  double within = 0;
  double between = 0;
  double count = 0;
  double used_blocks = 0;
  for (const std::vector<double>& block : residuals) {
    if (block.empty()) continue;
    const auto size = static_cast<double>(block.size());
    within += variance_of(block) * (size - 1);
    between += square(mean_of(block)) * size;
    count += size;
    ++used_blocks;
  }
  const auto units = static_cast<double>(paths.size());
  own = (within + between) / std::max(1.0, count - units);
  const double within_mean_square = within / (count - units - used_blocks + 1);
  const double between_mean_square = between / (used_blocks - 1);
  if (units < 3 || !(between_mean_square > min_variance_ratio * within_mean_square &&
                     within_mean_square >= 0 && std::isfinite(between_mean_square)))
    return;
  own = within_mean_square;
  shared = (between_mean_square - within_mean_square) / units;
}

double Wander::shared_variance(double hours, double age) const {
  // Even during the test, the level has at least the uncertainty of one block.
  return shared * (std::max(0.0, hours - age) * hours / age + std::min(hours, age) / 16);
}

UnitLife projected_life(const Path& path, const Outlook& outlook, double level) {
  UnitLife life = observed_life(path, level);
  if (life.life_hours) return life;
  const auto crossing_time = [&](double score) {
    const auto band_edge = [&](double ahead) {
      const Belief belief = outlook(life.age_hours + ahead);
      return belief.mean + score * std::sqrt(belief.variance + belief.shared);
    };
    return life.age_hours + quantile_of(band_edge, level, life.age_hours / 10);
  };
  life.life_hours = {crossing_time(0), Interval{crossing_time(z_95), crossing_time(-z_95)}};
  return life;
}

Forecast forecast_of(const std::vector<Outlook>& outlooks, double hours, double noise) {
  const Population all(outlooks, hours);
  const double mean = all.average.mean;
  const auto around = [&](double variance) {
    return Estimate{mean, Interval{mean - z_95 * std::sqrt(variance), mean + z_95 * std::sqrt(variance)}};
  };
  const double own = all.average.variance + square(noise);
  return {hours, around(own / all.count + all.average.shared),
          around(own + all.between + all.average.shared)};
}

std::optional<Lifetimes> population_life(const std::vector<Outlook>& outlooks, double level,
                                         double age_hours) {
  // With only one unit, the band is that of the unit's own forecast.
  const double t = outlooks.size() > 1 ? t_95(static_cast<double>(outlooks.size()) - 1) : z_95;
  const auto crossing_time = [&](double score, double side) {
    return quantile_of([&](double hours) { return Population(outlooks, hours).percentile(score, side, t); },
                       level, age_hours);
  };
  const auto life = [&](double score) {
    return Estimate{crossing_time(score, 0), Interval{crossing_time(score, 1), crossing_time(score, -1)}};
  };
  const Estimate median = life(0);
  if (!std::isfinite(median.interval->upper)) return std::nullopt;
  return Lifetimes{life(z_b10), median};
}

}  // namespace adtbench::analysis
