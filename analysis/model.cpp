#include "analysis/model.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/models/gamma.hpp"
#include "analysis/models/wiener.hpp"

namespace adtbench::analysis {
namespace {

bool finite(const Estimate& estimate) {
  const Interval interval = estimate.interval.value_or(Interval{});
  return std::isfinite(estimate.value) && std::isfinite(interval.lower) && std::isfinite(interval.upper);
}

/// JSON has no NaN or infinity, and a reader would take either for a result.
void remove_non_finite(Summary& summary) {
  std::erase_if(summary.parameters, [](const auto& entry) { return !finite(entry.second); });
  std::erase_if(summary.forecast, [](const Forecast& at) { return !finite(at.mean) || !finite(at.unit); });
  for (auto* value : {&summary.log_likelihood, &summary.aic, &summary.equivalent_hours}) {
    if (!std::isfinite(value->value_or(0))) value->reset();
  }
  const auto& life = summary.life_hours;
  if (life && !(finite(life->b10) && finite(life->b50) && finite(life->mean.value_or(Estimate{})))) {
    summary.life_hours.reset();
    summary.problem = "the data set no bound on the lifetime";
  }
}

}  // namespace

const std::vector<Model>& models() {
  static const std::vector<Model> registered = {
      {"wiener-mixed", "Wiener process with unit spread, measurement error and bench error",
       fit_wiener_mixed},
      {"wiener", "plain Wiener process", fit_wiener},
      {"gamma", "gamma process, with measurement error where readings are not monotone", fit_gamma},
      {"gamma-moments", "gamma process by the method of moments", fit_gamma_moments},
  };
  return registered;
}

std::vector<std::string> model_names() {
  std::vector<std::string> names;
  for (const Model& model : models()) names.emplace_back(model.name);
  return names;
}

std::vector<std::string> default_models() { return {"wiener-mixed", "wiener", "gamma"}; }

Summary fit(std::string_view model, const std::vector<UnitPath>& units, const FitOptions& options) {
  Summary summary;
  try {
    const auto found = std::ranges::find(models(), model, &Model::name);
    if (found == models().end()) throw Unusable("there is no such model");
    summary = found->fit(units, options);
  } catch (const Unusable& unusable) {
    summary.problem = unusable.what();
  } catch (const std::exception& error) {
    summary.problem = std::string("the computation failed: ") + error.what();
  }
  summary.model = model;
  summary.condition = options.condition;
  summary.units = static_cast<int>(units.size());
  remove_non_finite(summary);
  return summary;
}

}  // namespace adtbench::analysis
