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
      {"auto", "fits the shape and the acceleration together, over all conditions", fit_joint, all_conditions,
       true},
      {"blend", "weighted mix of shapes; the acceleration assumes a straight path", fit_blend, readouts,
       true},
      {"wiener-mixed", "Wiener process with a drift per unit, measurement and bench error", fit_wiener_mixed,
       readouts, false, straight},
      {"wiener-mixed-power", "wiener-mixed with a power of time", fit_wiener_mixed_power},
      {"wiener", "plain Wiener process", fit_wiener, readouts, false, straight},
      {"wiener-power", "Wiener process with a power of time", fit_wiener_power},
      {"wiener-random", "Wiener process with a drift per unit", fit_wiener_random, readouts, false, straight},
      {"wiener-noise", "Wiener process with measurement error", fit_wiener_noise, readouts, false, straight},
      {"gamma", "gamma process, with measurement error if any step is not a loss", fit_gamma, readouts, false,
       straight},
      {"gamma-power", "gamma process with a power of time", fit_gamma_power},
      {"gamma-noise", "gamma process, always with measurement error", fit_gamma_noise, readouts, false,
       straight},
      {"gamma-moments", "gamma process, fitted by the method of moments", fit_gamma_moments, readouts, false,
       straight},
      {"inverse-gaussian", "inverse Gaussian process", fit_inverse_gaussian, readouts, false, straight},
      {"inverse-gaussian-power", "inverse Gaussian process with a power of time", fit_inverse_gaussian_power},
      {"tm21", "follows TM-21-11", fit_tm21_2011},
      {"tm21-2021", "follows TM-21-21", fit_tm21_2021},
      {"stretched-exponential", "the curve a exp(-(αt)^β), fitted over all conditions",
       fit_stretched_exponential, all_conditions},
      {"self-heating", "diffusion process in which the junction gets hotter with age", fit_self_heating,
       all_conditions},
      {"exponential-wiener", "conventional model, for comparison with self-heating", fit_exponential_wiener,
       all_conditions, false, straight},
      {"kaplan-meier", "survival curve from interpolated failure times", fit_kaplan_meier, readouts, false,
       only_failure},
      {"p-box", "bounds on the survival curve, from failure times as intervals", fit_probability_box,
       readouts, false, only_failure},
      {"weibull", "Weibull fit to interpolated failure times", fit_weibull, readouts, false, only_failure},
      {"weibull-interval", "Weibull fit to interval-censored failures", fit_weibull_interval, readouts, false,
       only_failure},
      {"random-coefficient", "a curve for each unit, and a Weibull fit to their lifetimes",
       fit_random_coefficient},
      {"interval", "bounds that enclose every reading", fit_interval},
      {"interval-pooled", "bounds that enclose every reading, over all conditions", fit_interval_pooled,
       all_conditions},
      {"gp", "Gaussian process of earlier values and temperature, Matérn kernel", fit_gp_matern, monitoring},
      {"gp-rbf", "Gaussian process of earlier values and temperature, RBF kernel", fit_gp_rbf, monitoring},
      {"gp-time", "Matérn Gaussian process over time, with a trend", fit_gp_time, monitoring},
      {"kalman", "each unit's remaining lifetime, by Kalman filter and EM", fit_kalman},
      {"particle", "each unit's remaining lifetime, by particle filter", fit_particle},
      {"rvm", "relevance vector machine on the mean path", fit_relevance_vectors},
      {"lstm", "recurrent neural network that predicts the next steps", fit_lstm},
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
