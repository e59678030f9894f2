#include "analysis/models/learned/lstm.hpp"

#include <algorithm>

#include "analysis/learning/lstm_network.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/mean_path.hpp"

namespace adtbench::analysis {
namespace {

using Window = LstmNetwork::Window;

constexpr std::size_t grid_steps = 30;
constexpr std::size_t max_windows = 64;

Summary train_and_forecast(const std::vector<Path>& paths, const FitOptions& options) {
  const MeanPath mean(paths);
  if (mean.hours.size() < 5)
    throw Unusable(Code::too_few_readings, "too few readouts: four are needed after the first");
  const double span = mean.age() - mean.hours[0];
  const double step = span / grid_steps;
  const auto steps_of = [&](const auto& path) {
    std::vector<double> steps;
    for (double to = mean.hours[0] + step; to < path.hours.back() + step / 2 && steps.size() < grid_steps;
         to += step)
      steps.push_back(interpolated(path.hours, path.degradation, to) -
                      interpolated(path.hours, path.degradation, to - step));
    return steps;
  };
  std::vector<Window> all;
  std::vector<double> values;
  for (const Path& path : paths) {
    const std::vector<double> steps = steps_of(path);
    values.insert(values.end(), steps.begin(), steps.end());
    for (auto first = steps.begin(); steps.end() - first >= std::ssize(Window{}); ++first)
      std::copy_n(first, Window{}.size(), all.emplace_back().begin());
  }
  const double centre = mean_of(values);
  const double scale = std::max(std::sqrt(variance_of(values)), 1e-100);
  std::vector<Window> windows(std::min(all.size(), max_windows));
  for (std::size_t i = 0; i < windows.size(); ++i)
    std::ranges::transform(all[i * all.size() / windows.size()], windows[i].begin(),
                           [&](double x) { return (x - centre) / scale; });
  LstmNetwork network(1);
  network.train(windows, 60);

  std::vector<double> series = steps_of(mean);
  for (double& x : series) x = (x - centre) / scale;
  std::vector<double> hours = {mean.age()};
  std::vector<double> ahead = {mean.degradation.back()};
  while (hours.size() <= 5 * grid_steps) {
    Window window{};
    std::copy(series.end() - LstmNetwork::inputs, series.end(), window.begin());
    network.complete(window);
    for (const double x : std::span(window).last<LstmNetwork::outputs>()) {
      series.push_back(x);
      hours.push_back(hours.back() + step);
      ahead.push_back(ahead.back() + centre + scale * x);
    }
  }
  const double final_rate = (ahead.back() - ahead[ahead.size() - 1 - grid_steps]) / span;
  const auto readouts = static_cast<double>(mean.hours.size());
  double walk_variance = 0;
  for (std::size_t j = 1; j < mean.hours.size(); ++j) {
    const double elapsed = mean.hours[j] - mean.hours[j - 1];
    walk_variance += square(mean.degradation[j] - mean.degradation[j - 1] - centre * elapsed / step) /
                     elapsed / (readouts - 2);
  }
  const double t = t_95(readouts - 2);
  Summary summary = summarise_mean(
      paths, mean,
      [=](double when) {
        const double beyond = when - hours[0];
        const double half_width = t * std::sqrt(walk_variance * beyond * (1 + beyond / span));
        return MeanForecast{
            interpolated(hours, ahead, when) + final_rate * std::max(0.0, when - hours.back()), half_width,
            half_width};
      },
      options);
  summary.method = "back-propagation";
  summary.parameters["drift"] = {final_rate};
  if (!(std::min(final_rate, centre / step) > t * std::sqrt(walk_variance / span)))
    summary.refuse(Code::no_decay, "no measurable decay: the rate of degradation is not clearly above zero");
  return summary;
}

}  // namespace

Summary fit_lstm(const std::vector<UnitPath>& units, const FitOptions& options) {
  return EquivalentTime(units, options, TimeScale::linear).fit(units, [&](const auto& paths) {
    return train_and_forecast(paths, options);
  });
}

}  // namespace adtbench::analysis
