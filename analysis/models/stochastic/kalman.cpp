#include "analysis/models/stochastic/kalman.hpp"

#include <utility>

#include "analysis/data/log_loss.hpp"
#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/drift_filter.hpp"
#include "analysis/processes/linear_process.hpp"
#include "analysis/processes/outlook.hpp"

namespace adtbench::analysis {
namespace {

using Parameters = std::span<const double>;
using Tracks = std::vector<std::vector<DriftModel::Step>>;

Tracks tracks_of(const Increments& increments, Parameters free) {
  const std::vector<double> hours = increments.hours(free);
  Tracks tracks;
  for (const auto& steps : increments.units()) {
    double reading = 0;
    tracks.emplace_back().reserve(steps.size());
    for (const auto& step : steps)
      tracks.back().push_back({hours[step.history], reading += step.degradation});
  }
  return tracks;
}

DriftModel accelerated(const DriftModel& model, double factor) {
  return {model.drift * factor, model.spread * factor, model.sigma * std::sqrt(factor),
          model.drift_walk * std::pow(factor, 1.5), model.noise};
}

/// The parameter vector starts with the free parameters of `Increments`. The parameters of the `DriftModel`
/// at the reference condition follow, as multiples of `scale_`.
class KalmanFit {
 public:
  explicit KalmanFit(const Increments& increments)
      : increments_(increments), first_own_index_(increments.free_count()) {
    const LinearProcess linear(increments, {.drift_spread = true, .noise = true});
    start_ = linear.maximise().at;
    const Moments moments = linear.moments(start_).accelerated(1 / increments.factor(start_));
    const double age = increments.total_hours(start_) / static_cast<double>(increments.units().size());
    const double scatter =
        std::hypot(moments.noise, moments.sigma * std::sqrt(age), moments.drift_spread * age);
    const double step = std::hypot(
        moments.noise,
        moments.sigma * std::sqrt(increments.total_hours(start_) / static_cast<double>(increments.size())));
    scale_ = {std::abs(moments.drift) + scatter / age, scatter / age, scatter / std::sqrt(age),
              scatter / std::pow(age, 1.5), step};
    start_.resize(first_own_index_);
    const DriftModel em_estimate =
        fit_by_em({moments.drift, scale_.spread, std::hypot(moments.sigma, scale_.sigma / 10),
                   scale_.drift_walk / 2, step});
    for (const auto part : parts) start_.push_back(em_estimate.*part / (scale_.*part));
  }

  [[nodiscard]] Maximum maximise() const {
    return analysis::maximise(
        [this](Parameters at) { return at_reference(at).log_likelihood(tracks_of(increments_, at)); },
        start_);
  }

  [[nodiscard]] DriftModel model(Parameters at) const {
    return accelerated(at_reference(at), increments_.factor(at));
  }

  /// A random walk of the rate, with size q, has the same effect on the variance of the level as an
  /// additional variance of q²t/3 in a constant rate.
  [[nodiscard]] Process process(Parameters at) const {
    const DriftModel m = model(at);
    const auto spread = [m](double hours) {
      return std::sqrt(square(m.spread) + square(m.drift_walk) * hours / 3);
    };
    constexpr Range range = Range::not_negative;
    return {{m.drift},
            {{"drift", m.drift},
             {"drift_spread", m.spread, range},
             {"sigma", m.sigma, range},
             {"drift_walk", m.drift_walk, range},
             {"noise", m.noise, range}},
            {[=, distance = increments_.distance()](double hours) {
              return first_passage(m.drift, m.sigma, spread(hours), distance, hours);
            }},
            {},
            [=](double hours) {
              return PathPoint{m.drift * hours,
                               square(spread(hours) * hours) + square(m.sigma) * hours + 2 * square(m.noise)};
            }};
  }

 private:
  static constexpr std::array parts = {&DriftModel::drift, &DriftModel::spread, &DriftModel::sigma,
                                       &DriftModel::drift_walk, &DriftModel::noise};

  [[nodiscard]] DriftModel fit_by_em(DriftModel model) const {
    const Tracks tracks = tracks_of(increments_, start_);
    double likelihood = model.log_likelihood(tracks);
    for (int round = 0; round < 200; ++round) {
      const DriftModel next = model.improved(tracks);
      const double before = std::exchange(likelihood, next.log_likelihood(tracks));
      if (!(likelihood > before + 1e-3)) break;
      model = next;
    }
    return model;
  }

  [[nodiscard]] DriftModel at_reference(Parameters at) const {
    DriftModel model{scale_.drift * at[first_own_index_]};
    for (std::size_t i = 1; i < parts.size(); ++i)
      model.*parts[i] = scale_.*parts[i] * std::hypot(at[first_own_index_ + i], 1e-5);
    return model;
  }

  const Increments& increments_;
  std::size_t first_own_index_;
  DriftModel scale_;
  std::vector<double> start_;
};

Outlook filtered(const Path& path, const DriftModel& model) {
  DriftModel::State state = model.start();
  for (std::size_t i = 1; i < path.hours.size(); ++i)
    model.observe(state, {path.hours[i] - path.hours[i - 1], path.degradation[i] - path.degradation[0]});
  state.level += path.degradation[0];
  return [=, age = path.hours.back()](double hours) {
    const DriftModel::State later = model.advanced(state, hours - age);
    return Belief{later.level,
                  later.level_variance + square(model.drift_walk) * std::pow(hours - age, 3) / 3};
  };
}

}  // namespace

Summary fit_kalman(const std::vector<UnitPath>& units, const FitOptions& options) {
  const std::vector<UnitPath> losses = in_log_loss(units, options.scale);
  const FitOptions logarithmic = in_log_loss(options);
  const Increments increments(losses, logarithmic);
  const KalmanFit kalman(increments);
  const std::size_t independent =
      increments.units().size() > 1 ? increments.units().size() : increments.size();
  const ProcessFit fit{kalman.maximise(), [&](Parameters at) { return kalman.process(at); },
                       static_cast<double>(independent) - 1};
  Summary summary = summarise(fit, increments, logarithmic);
  if (summary.usable())
    summary.failure_probability =
        never_falling(summary.failure_probability, {std::min(summary.life_hours->typical().value, 1e12)});
  summary.method = "EM and maximum likelihood";
  summary.set_likelihood(fit.maximum.log_likelihood + log_jacobian(units, options.scale),
                         fit.maximum.at.size());

  if (summary.usable() || increments.tested_at_condition()) {
    const DriftModel model = kalman.model(fit.maximum.at);
    const Delta delta(fit.maximum, fit.degrees_of_freedom);
    const double log_age_half_width =
        delta.around(0, delta.variance([&](Parameters at) { return std::log(increments.mean_age(at)); }))
            .interval->upper;
    std::vector<Outlook> outlooks;
    double oldest = 0;
    const std::vector<Path> paths = aged_paths(losses, options.condition, summary.acceleration);
    if (Wander(paths).shared > 0)
      warn(summary, Code::shared_error,
           "the readings of the units move together, but this model assumes that the units are independent, "
           "so its intervals are too narrow");
    for (const Path& path : paths) {
      oldest = std::max(oldest, path.hours.back());
      outlooks.push_back(filtered(path, model));
      widen(summary.unit_lives.emplace_back(projected_life(path, outlooks.back(), logarithmic.failure_level))
                .life_hours,
            log_age_half_width);
    }
    for (Forecast& at : summary.forecast) {
      if (increments.tested_at_condition() && at.hours >= oldest)
        at = forecast_of(outlooks, at.hours, model.noise);
    }
  }
  restore_forecasts(summary, options.scale);
  return summary;
}

}  // namespace adtbench::analysis
