#include <algorithm>

#include "analysis/model.hpp"
#include "analysis/models/blend.hpp"
#include "analysis/models/interval.hpp"
#include "analysis/models/joint/joint.hpp"
#include "analysis/models/learned/gp.hpp"
#include "analysis/models/learned/gp_time.hpp"
#include "analysis/models/learned/lstm.hpp"
#include "analysis/models/learned/relevance.hpp"
#include "analysis/models/random_coefficient.hpp"
#include "analysis/models/stochastic/exponential_wiener.hpp"
#include "analysis/models/stochastic/gamma.hpp"
#include "analysis/models/stochastic/inverse_gaussian.hpp"
#include "analysis/models/stochastic/kalman.hpp"
#include "analysis/models/stochastic/particle.hpp"
#include "analysis/models/stochastic/self_heating.hpp"
#include "analysis/models/stochastic/stretched_exponential.hpp"
#include "analysis/models/stochastic/wiener.hpp"
#include "analysis/models/survival.hpp"
#include "analysis/models/tm21.hpp"

namespace adtbench::analysis {

const std::vector<Model>& models() {
  using enum Model::Data;
  using enum Model::Path;
  static const std::vector<Model> registered = {
      {"auto", "the shape and the acceleration, fitted together over all conditions", fit_joint,
       all_conditions, true},
      {"blend", "a blend of shapes, with the acceleration of a straight line", fit_blend, readouts, true},
      {"wiener-mixed", "Wiener with unit spread, measurement error and bench error", fit_wiener_mixed,
       readouts, false, straight},
      {"wiener-mixed-power", "the same, in a power of time", fit_wiener_mixed_power},
      {"wiener", "plain Wiener process", fit_wiener, readouts, false, straight},
      {"wiener-power", "Wiener in a power of time", fit_wiener_power},
      {"wiener-random", "Wiener with a drift for each unit", fit_wiener_random, readouts, false, straight},
      {"wiener-noise", "Wiener with measurement error", fit_wiener_noise, readouts, false, straight},
      {"gamma", "gamma process, with measurement error if any reading gains", fit_gamma, readouts, false,
       straight},
      {"gamma-power", "the same, in a power of time", fit_gamma_power},
      {"gamma-noise", "gamma, always with measurement error", fit_gamma_noise, readouts, false, straight},
      {"gamma-moments", "gamma by the method of moments", fit_gamma_moments, readouts, false, straight},
      {"inverse-gaussian", "inverse Gaussian process", fit_inverse_gaussian, readouts, false, straight},
      {"inverse-gaussian-power", "the same, in a power of time", fit_inverse_gaussian_power},
      {"tm21", "follows TM-21-11", fit_tm21_2011},
      {"tm21-2021", "follows TM-21-21", fit_tm21_2021},
      {"stretched-exponential", "a exp(-(αt)^β), over all conditions", fit_stretched_exponential,
       all_conditions},
      {"self-heating", "diffusion whose junction warms as it ages", fit_self_heating, all_conditions},
      {"exponential-wiener", "the conventional counterpart of self-heating", fit_exponential_wiener,
       all_conditions, false, straight},
      {"kaplan-meier", "observed failures, interpolated", fit_kaplan_meier, readouts, false, only_failure},
      {"p-box", "observed failures, as intervals", fit_probability_box, readouts, false, only_failure},
      {"weibull", "Weibull fit to interpolated failures", fit_weibull, readouts, false, only_failure},
      {"weibull-interval", "Weibull fit to interval-censored failures", fit_weibull_interval, readouts, false,
       only_failure},
      {"random-coefficient", "a curve for each unit, and a Weibull fit to their lives",
       fit_random_coefficient},
      {"interval", "bounds that enclose every reading", fit_interval},
      {"interval-pooled", "the same, over all conditions", fit_interval_pooled, all_conditions},
      {"gp", "Gaussian process of earlier values and temperature, Matérn kernel", fit_gp_matern, monitoring},
      {"gp-rbf", "the same, with the RBF kernel", fit_gp_rbf, monitoring},
      {"gp-time", "Matérn Gaussian process over time, with a trend", fit_gp_time, monitoring},
      {"kalman", "each unit's remaining life, by Kalman filter and EM", fit_kalman},
      {"particle", "each unit's remaining life, by particle filter", fit_particle},
      {"rvm", "relevance vector machine on the mean path", fit_relevance_vectors},
      {"lstm", "recurrent network that foretells the next steps", fit_lstm},
  };
  return registered;
}

std::vector<std::string> model_names() {
  std::vector<std::string> names;
  for (const Model& model : models()) names.emplace_back(model.name);
  return names;
}

const Model& model_named(std::string_view name) {
  const auto found = std::ranges::find(models(), name, &Model::name);
  if (found == models().end()) throw std::out_of_range("there is no model " + std::string(name));
  return *found;
}

std::vector<std::string> default_models() { return {"auto", "wiener-mixed", "wiener", "gamma"}; }

}  // namespace adtbench::analysis
