#include "analysis/models/learned/gp.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/learning/next_value.hpp"
#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/outlook.hpp"

namespace adtbench::analysis {
namespace {

constexpr std::size_t min_readings = 24;
constexpr std::size_t max_validations = 20000;

const Path& training_path(const std::vector<Path>& paths, const std::string& name) {
  const auto found =
      name.empty() ? std::ranges::max_element(paths, {}, [](const Path& path) { return path.hours.size(); })
                   : std::ranges::find_if(paths, [&](const Path& path) {
                       return path.name == name || path.name.starts_with(name + " (");
                     });
  if (found == paths.end())
    throw Unusable(Code::missing_setting,
                   "cannot train on unit " + name + ": it is not one of the units of this fit");
  if (found->hours.size() < min_readings)
    throw Unusable(
        Code::too_few_readings,
        fmt::format("too few readings to train the model: the training unit has {}, and {} are needed",
                    found->hours.size(), min_readings));
  return *found;
}

/// Compares predictions one step ahead with the readings. It works on the values, and not on the degradation.
class Comparison {
 public:
  Comparison(Scale scale, double drift) : scale_(scale), drift_(drift) {}

  void add(const Path& path, std::size_t i, double residual) {
    observed_.push_back(value_of(path.degradation[i], scale_));
    last_.push_back(value_of(path.degradation[i - 1], scale_));
    predicted_.push_back(
        value_of(path.degradation[i - 1] + drift_ * (path.hours[i] - path.hours[i - 1]) + residual, scale_));
  }

  void add_scores(Summary& summary, const std::string& data) const {
    if (observed_.size() < 2) return;
    summary.scores.push_back(score(data, "Gaussian process", predicted_));
    summary.scores.push_back(score(data, "last value", last_));
  }

 private:
  [[nodiscard]] Score score(const std::string& data, const std::string& predictor,
                            const std::vector<double>& predicted) const {
    const auto count = static_cast<double>(observed_.size());
    double squares = 0;
    double relative = 0;
    for (std::size_t i = 0; i < observed_.size(); ++i) {
      squares += square(predicted[i] - observed_[i]);
      relative += std::abs(predicted[i] / observed_[i] - 1);
    }
    const double variance = variance_of(observed_);
    return {data,
            predictor,
            std::sqrt(squares / count),
            relative / count,
            1 - squares / (variance * (count - 1)),
            Line(observed_, predicted).slope * std::sqrt(variance / variance_of(predicted))};
  }

  Scale scale_;
  double drift_;
  std::vector<double> observed_;
  std::vector<double> predicted_;
  std::vector<double> last_;
};

void validate(Summary& summary, const NextValue& model, const std::vector<Path>& paths, const Path& training,
              Scale scale) {
  Comparison trained(scale, model.drift());
  Comparison folds = trained;
  Comparison others = trained;
  const std::vector<double> left_out = model.cross_validated_surprises();
  const std::size_t stride = paths.size() * training.hours.size() / max_validations + 1;
  for (const Path& path : paths) {
    const bool is_training = &path == &training;
    for (std::size_t i = NextValue::lags; i < path.hours.size(); i += is_training ? 1 : stride) {
      (is_training ? trained : others).add(path, i, model.surprise(NextValue::input(path, i, model.drift())));
      if (is_training) folds.add(path, i, left_out[i - NextValue::lags]);
    }
  }
  trained.add_scores(summary, "training unit");
  folds.add_scores(summary, "training unit, five folds");
  others.add_scores(summary, "other units");
  if (summary.scores.end()[-2].rmse >= summary.scores.back().rmse)
    warn(summary, Code::poor_forecast,
         "on readings that were not used for training, the model predicts no better than repeating the last "
         "value");
}

/// Forecasts a unit by using each prediction as the next input. The residual that the process adds to the
/// drift fades out over a twentieth of the history, or over 10 readings if that is longer. Over a longer
/// time, even a very small bias in each step would outweigh the drift or stop the forecast from advancing.
Outlook recursive_forecast(Path path, const NextValue& model, const Wander& wander) {
  const std::size_t last = path.hours.size() - 1;
  const double age = path.hours.back();
  const double drift = (path.degradation.back() - path.degradation[0]) / (age - path.hours[0]);
  const double step_hours =
      last > NextValue::lags ? (age - path.hours[last - NextValue::lags]) / NextValue::lags : age;
  if (last >= NextValue::lags) {
    const double horizon = std::max(10.0, static_cast<double>(last) / 20);
    NextValue::Input input = NextValue::input(path, last + 1, drift);
    for (int step = 1; step < 5 * horizon; ++step) {
      const double residual = model.surprise(input) * std::exp((1 - step) / horizon);
      input = {input[0] + drift * step_hours + residual, residual, input[1], input[3]};
      path.hours.push_back(age + step * step_hours);
      path.degradation.push_back(input[0]);
    }
  }
  return [=, path = std::move(path)](double hours) {
    const auto next = std::clamp<std::size_t>(
        std::ranges::lower_bound(path.hours, hours) - path.hours.begin(), 1, path.hours.size() - 1);
    const double share = (hours - path.hours[next - 1]) / (path.hours[next] - path.hours[next - 1]);
    const double variance = wander.own * std::max(0.0, hours - age) * hours / age;
    return Belief{share > 1 ? path.degradation.back() + drift * (hours - path.hours.back())
                            : std::lerp(path.degradation[next - 1], path.degradation[next], share),
                  variance, variance, wander.shared_variance(hours, age)};
  };
}

Summary project(const std::vector<Path>& paths, const NextValue& model, const FitOptions& options) {
  Summary summary;
  model.describe(summary);
  const Wander wander(paths);
  std::vector<Outlook> outlooks;
  for (const Path& path : paths) {
    outlooks.push_back(recursive_forecast(path, model, wander));
    summary.unit_lives.push_back(projected_life(path, outlooks.back(), options.failure_level));
  }
  for (const double hours : options.forecast_hours)
    summary.forecast.push_back(forecast_of(outlooks, hours, summary.parameters["noise"].value));
  summary.life_hours = population_life(outlooks, options.failure_level, mean_age(paths));
  if (!summary.life_hours)
    summary.refuse(Code::no_decay, "no measurable decay: the forecasts do not clearly reach the threshold");
  for (const auto& [name, level] : {std::pair{"v20", 0.2}, {"v30", 0.3}}) {
    const auto life =
        is_relative(options.scale) ? population_life(outlooks, level, mean_age(paths)) : std::nullopt;
    if (life) summary.other_life_hours[name] = *life;
  }
  return summary;
}

Summary fit_with(const std::vector<UnitPath>& units, const FitOptions& options, Kernel kernel) {
  std::vector<double> hyperparameters;
  return EquivalentTime(units, options, TimeScale::linear).fit(units, [&](const std::vector<Path>& paths) {
    const Path& training = training_path(paths, options.training_unit);
    const NextValue model(training, kernel, hyperparameters);
    Summary summary = project(paths, model, options);
    if (hyperparameters.empty()) validate(summary, model, paths, training, options.scale);
    if (!training.name.empty()) summary.statement = "trained on unit " + training.name;
    hyperparameters = model.hyperparameters();
    return summary;
  });
}

}  // namespace

Summary fit_gp_matern(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with(units, options, Kernel::matern);
}

Summary fit_gp_rbf(const std::vector<UnitPath>& units, const FitOptions& options) {
  return fit_with(units, options, Kernel::rbf);
}

}  // namespace adtbench::analysis
