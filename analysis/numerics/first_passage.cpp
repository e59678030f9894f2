#include "analysis/numerics/first_passage.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>
#include <memory>
#include <mutex>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

constexpr double relative_step = 1e-7;

double score_at(const std::function<double(double)>& cdf, double time) {
  const double probability = time > 0 && time < HUGE_VAL ? cdf(time) : NAN;
  return probability > 0 && probability < 1 ? normal_score(probability) : NAN;
}

}  // namespace

// The formula is
//
//     F(t) = Φ(a) + exp(2μD/σ² + 2σb²D²/σ⁴) Φ(-b)
//
// with v = σb²t² + σ²t, a = (μt - D)/√v and b = (μt + D + 2σb²Dt/σ²)/√v. The exponent equals (b² - a²)/2. The
// code uses this form, which avoids an overflow when the exponent is large.
double first_passage(double drift, double sigma, double drift_spread, double distance, double hours) {
  if (distance <= 0) return 1;
  if (hours <= 0) return 0;
  const double spread = square(drift_spread);
  const double deviation = std::sqrt(spread * hours * hours + square(sigma) * hours);
  const double a = (drift * hours - distance) / deviation;
  const double b = (drift * hours + distance + 2 * spread * distance * hours / square(sigma)) / deviation;
  return normal_cdf(a) +
         (b > 0 ? std::exp(-a * a / 2) * scaled_tail(b) : std::exp((b - a) * (b + a) / 2) * normal_cdf(-b));
}

double tangent_passage(double distance, double slope, double time) {
  return first_passage(-slope, 1, 0, distance - slope * time, time);
}

std::function<double(double)> never_falling(const std::function<double(double)>& past_threshold,
                                            std::vector<double> hours) {
  struct Peaks {
    std::vector<double> hours;
    std::vector<double> highest;
    std::once_flag found;
  };
  const auto peaks = std::make_shared<Peaks>();
  peaks->hours = std::move(hours);
  // The peaks are found at the first call, because most fits never need this curve.
  return [past_threshold, peaks](double time) {
    std::vector<double>& grid = peaks->hours;
    std::call_once(peaks->found, [&] {
      for (int step = 0; step < 1000; ++step) grid.push_back(1.007 * grid.back());
      double highest = 0;
      for (const double each : grid)
        peaks->highest.push_back(highest = std::max(highest, past_threshold(each)));
    });
    const auto passed = std::ranges::upper_bound(grid, time) - grid.begin();
    return std::max(past_threshold(time), passed == 0 ? 0 : peaks->highest[passed - 1]);
  };
}

double quantile_of(const std::function<double(double)>& cdf, double probability, double typical) {
  const auto excess = [&](double log_hours) { return cdf(std::exp(log_hours)) - probability; };
  double low = std::log(typical) - 2;
  for (int step = 0; step < 15 && excess(low) >= 0; ++step) low -= 2;
  double below = excess(low);
  if (!(below < 0)) return below >= 0 ? 0 : NAN;
  for (int step = 0; step < 120; ++step) {
    const double high = low + 0.5;
    const double above = excess(high);
    if (std::isnan(above)) break;
    if (above >= 0) {
      std::uintmax_t max_steps = 100;
      const auto [a, b] = boost::math::tools::toms748_solve(
          excess, low, high, below, above, [](double x, double y) { return y - x < 1e-13; }, max_steps);
      return std::exp((a + b) / 2);
    }
    low = high;
    below = above;
  }
  return HUGE_VAL;
}

Quantile::Quantile(const std::function<double(double)>& cdf, double probability, double typical)
    : probability_(probability),
      typical_(typical),
      value_(quantile_of(cdf, probability, typical)),
      score_(score_at(cdf, value_)),
      slope_((score_at(cdf, value_ * (1 + relative_step)) - score_) / relative_step) {}

double Quantile::of_similar(const std::function<double(double)>& cdf) const {
  const double shift = score_at(cdf, value_) - score_;
  const bool close = std::abs(shift) < 0.03 && slope_ > 0.1 && slope_ * relative_step < 1e-3;
  return close ? value_ * std::exp(-shift / slope_) : quantile_of(cdf, probability_, typical_);
}

}  // namespace adtbench::analysis
