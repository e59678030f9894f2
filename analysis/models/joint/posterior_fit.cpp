#include "analysis/models/joint/posterior_fit.hpp"

#include <algorithm>

#include "analysis/models/joint/knee.hpp"
#include "analysis/models/joint/sampler.hpp"

namespace adtbench::analysis::joint {
namespace {

/// The evidence that a knee needs, as the logarithm of a Bayes factor.
constexpr double min_knee_evidence = 8;

/// An estimate of the ageing for use before the fit: the largest rise of each group's mean so far.
std::vector<std::vector<double>> rough_ageing(const TestTable& table) {
  std::vector<std::vector<double>> all;
  for (const CohortTable& cohort : table.cohorts) {
    std::vector<double>& ageing = all.emplace_back(1, 0.0);
    double lowest = 0;
    for (std::size_t j = 1; j < cohort.readouts.size(); ++j) {
      const Readout& at = cohort.readouts[j];
      lowest = std::min(lowest, at.mean);
      ageing.push_back(
          std::max(ageing.back(),
                   at.mean - lowest + 1e-3 * (at.hours - cohort.readouts[j - 1].hours) / table.test_hours));
    }
  }
  return all;
}

bool steps_can_show_a_curve(const PosteriorFit& test) {
  std::vector<Dwell> temperatures;
  bool stepped = false;
  for (const CohortTable& cohort : test.table.cohorts) {
    stepped = stepped || cohort.levels.size() > 1;
    for (const Condition& level : cohort.levels) temperatures.push_back({1, {level.temperature_c}});
  }
  return stepped && stress_levels(temperatures).size() > 2 &&
         std::ranges::count(test.free_factors, &Condition::temperature_c, &StressFactor::part) > 0;
}

/// Whether a curved Arrhenius plot clearly increases the maximum of the posterior density. The prior of the
/// curvature is about the size that two mechanisms with 0.3 eV and 1 eV would cause.
bool is_curved(const MeanModel& model, Mode straight) {
  constexpr double typical_curvature = 0.08;
  constexpr double min_gain = 3.5;
  straight.at.push_back(0);
  const auto curved = [&](std::span<const double> z) {
    return model.curved_log_likelihood(z, typical_curvature * z.back());
  };
  return find_mode(curved, straight.at).log_density > straight.log_density + min_gain;
}

/// Samples the posterior of the model, and returns its log evidence. The samples are stored in `test` only if
/// the log evidence is above `known_evidence`.
double sample_posterior(PosteriorFit& test, const FitOptions& options, std::optional<KneeGuess> knee,
                        double known_evidence) {
  const MeanModel model(test.table, options, test.priors, test.scatter, knee);
  const Posterior posterior([&](std::span<const double> z) { return model.log_likelihood(z); },
                            model.start());
  if (!(posterior.log_evidence > known_evidence)) return posterior.log_evidence;
  test.curved_steps = !knee && steps_can_show_a_curve(test) && is_curved(model, posterior.mode);
  test.effective_size = posterior.effective_size;
  test.samples.clear();
  for (const Sample& each : posterior.samples) {
    test.samples.push_back(model.sample(each.at, each.index));
    test.samples.back().weight = each.weight;
  }
  test.paths = test.samples[0].paths;
  for (std::size_t c = 0; c < test.paths.size(); ++c) {
    for (const auto part : {&CohortPath::exposure, &CohortPath::ageing, &CohortPath::early}) {
      std::vector<double>& mean = test.paths[c].*part;
      std::ranges::fill(mean, 0);
      for (const ModelSample& sample : test.samples) {
        for (std::size_t j = 0; j < mean.size(); ++j) mean[j] += sample.weight * (sample.paths[c].*part)[j];
      }
    }
  }
  return posterior.log_evidence;
}

}  // namespace

PosteriorFit::PosteriorFit(std::vector<UnitPath> units, const FitOptions& options)
    : table(std::move(units), options),
      priors(options.priors ? *options.priors : JointPriors{}),
      free_factors(table.stress.free_factors(options)),
      scatter(table, rough_ageing(table)),
      acceleration(given_acceleration(options)) {
  const double smooth_evidence = sample_posterior(*this, options, std::nullopt, -HUGE_VAL);
  knee = find_knee(*this);
  // The knee is added to the common curve only if all groups together clearly support it.
  if (knee) sample_posterior(*this, options, knee->guess, smooth_evidence + min_knee_evidence);
  for (const StressFactor& factor : free_factors)
    acceleration.*factor.coefficient = estimate([&](const ModelSample& sample) {
                                         return sample.parameters.acceleration.*factor.coefficient;
                                       }).value;

  // Estimate the scatter of the units again. The units differ in their ageing, and only the fit can separate
  // the ageing from the early change.
  std::vector<std::vector<double>> ageing;
  for (std::size_t c = 0; c < paths.size(); ++c) {
    const double own =
        mean([c](const ModelSample& sample) { return own_ageing(sample, c); }) / paths[c].ageing.back();
    ageing.push_back(paths[c].ageing);
    for (double& value : ageing.back()) value *= std::max(own, 0.3);
  }
  scatter = UnitScatter(table, ageing);
  if (!scatter.amplitudes.empty() && !options.sample_size) populations.emplace(scatter);
}

}  // namespace adtbench::analysis::joint
