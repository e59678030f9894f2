#include "analysis/models/joint/diagnostics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <valarray>

#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis::joint {
namespace {

std::string cohort_text(const CohortTable& cohort) {
  std::vector<std::string> levels;
  for (const Condition& level : cohort.levels) {
    std::vector<std::string> parts;
    if (level.temperature_c) parts.push_back(fmt::format("{:g} °C", *level.temperature_c));
    if (level.current_ma) parts.push_back(fmt::format("{:g} mA", *level.current_ma));
    if (level.humidity_pct) parts.push_back(fmt::format("{:g} % RH", *level.humidity_pct));
    if (!parts.empty()) levels.push_back(fmt::format("{}", fmt::join(parts, ", ")));
  }
  if (levels.empty()) return "the units";
  return levels.size() == 1 ? "the units at " + levels[0] : "the units whose steps start at " + levels[0];
}

/// The common path at each readout of group `c`, on the model's scale. The band combines three standard
/// deviations of the random variation in the group's mean with a tolerance for deviations that are too small
/// to matter.
std::vector<Estimate> common_path(const PosteriorFit& test, std::size_t c) {
  constexpr double tolerated_share = 0.2;
  constexpr double tolerated_level = 0.005;
  const UnitScatter& scatter = test.scatter;
  const double early_change = test.mean([](const ModelSample& sample) { return sample.early_change; });
  const double shared =
      test.mean([](const ModelSample& sample) { return square(sample.parameters.readout_error); });
  std::vector<Estimate> path;
  for (const Readout& at : test.table.cohorts[c].readouts) {
    const double ageing = test.paths[c].ageing[path.size()];
    const double value = ageing + early_change * test.paths[c].early[path.size()];
    const double unit_variance = 2 * scatter.noise_variance + scatter.offset_variance +
                                 scatter.walk_variance * ageing + scatter.amplitude_variance * square(ageing);
    const double half_width = std::hypot(3 * std::sqrt(2 * shared + unit_variance / at.count),
                                         tolerated_level + tolerated_share * ageing);
    path.push_back({value, Interval{value - half_width, value + half_width}});
  }
  return path;
}

/// Whether the last two readouts are both outside the band. A single readout outside the band may be a
/// measurement error of the bench.
bool ends_outside_band(const PosteriorFit& test, std::size_t c) {
  const std::vector<Estimate> path = common_path(test, c);
  const auto outside = [&](std::size_t j) {
    const double mean = test.table.cohorts[c].readouts[j].mean;
    return mean < path[j].interval->lower || mean > path[j].interval->upper;
  };
  return outside(path.size() - 1) && outside(path.size() - 2);
}

/// Compares the rate of the group `middle` with the Arrhenius line through the groups `cool` and `hot`. If
/// the rate is clearly off the line, returns the ratio of the rate to the value on the line.
std::optional<double> arrhenius_offset(const PosteriorFit& test, std::size_t cool, std::size_t middle,
                                       std::size_t hot) {
  constexpr double standard_errors = 2.8;
  constexpr double min_offset = 0.15;
  const std::vector<CohortTable>& cohorts = test.table.cohorts;
  const auto temperature_term = [&](std::size_t c) {
    return stress_terms(cohorts[c].levels[0], cohorts[cool].levels[0])[0];
  };
  const double share = temperature_term(middle) / temperature_term(hot);
  const std::array<std::pair<std::size_t, double>, 3> contrast = {
      {{cool, share - 1}, {middle, 1}, {hot, -share}}};
  const auto offset = [&](const ModelSample& sample) {
    double sum = 0;
    for (const auto& [c, weight] : contrast)
      sum += weight * std::log(std::max(0.05, own_ageing(sample, c) / sample.paths[c].ageing.back()));
    return sum;
  };
  const double mean = test.mean(offset);
  double variance = test.mean([&](const ModelSample& sample) { return square(offset(sample) - mean); });
  for (const auto& [c, weight] : contrast)
    variance += square(weight) *
                (test.scatter.amplitude_variance + test.scatter.walk_variance / test.paths[c].ageing.back()) /
                cohorts[c].readouts[0].count;
  if (!(std::abs(mean) > std::max(min_offset, standard_errors * std::sqrt(variance)))) return std::nullopt;
  return std::exp(mean);
}

std::optional<Warning> curved_arrhenius(const PosteriorFit& test) {
  constexpr double min_gap_k = 5;
  constexpr const char* advice =
      "There may be more than one degradation mechanism, so do not rely on a lifetime at another temperature";
  if (test.curved_steps && !test.knee)
    return Warning{
        Code::curved_arrhenius,
        fmt::format("the Arrhenius plot is curved: the rates of the steps do not lie on one line. {}",
                    advice)};
  const std::vector<CohortTable>& cohorts = test.table.cohorts;
  const auto celsius = [&](std::size_t c) { return *cohorts[c].levels[0].temperature_c; };
  const auto is_constant = [](const CohortTable& each) {
    return each.levels.size() == 1 && each.levels[0].temperature_c;
  };
  for (std::size_t middle = 0; middle < cohorts.size(); ++middle) {
    if (!is_constant(cohorts[middle])) continue;
    std::size_t cool = middle;
    std::size_t hot = middle;
    for (std::size_t c = 0; c < cohorts.size(); ++c) {
      if (!is_constant(cohorts[c])) continue;
      Condition level = cohorts[c].levels[0];
      level.temperature_c = celsius(middle);
      if (!same_level(level, cohorts[middle].levels[0])) continue;
      if (celsius(c) < celsius(cool)) cool = c;
      if (celsius(c) > celsius(hot)) hot = c;
    }
    if (celsius(middle) < celsius(cool) + min_gap_k || celsius(hot) < celsius(middle) + min_gap_k) continue;
    if (const std::optional<double> factor = arrhenius_offset(test, cool, middle, hot)) {
      return Warning{Code::curved_arrhenius,
                     fmt::format("the Arrhenius plot is curved: {} have aged {:.2g} times as much as the "
                                 "line from {:g} to {:g} °C predicts. {}",
                                 cohort_text(cohorts[middle]), *factor, celsius(cool), celsius(hot), advice)};
    }
  }
  return std::nullopt;
}

/// The amount by which the apparent exponent of -ln φ exceeds 1 if φ falls linearly with time.
double exponent_of_linear_loss(const ModelSample& sample) { return 0.27 * sample.parameters.curve.amplitude; }

/// If all stress steps go in the same direction, a path that becomes steeper looks the same as a stronger
/// acceleration.
std::optional<Warning> bend_or_acceleration(const PosteriorFit& test, const Prediction& prediction) {
  constexpr double min_correlation = 0.6;
  constexpr double min_factor = 4;
  const auto stepped = [](const CohortTable& each) { return each.levels.size() > 1; };
  if (test.free_factors.empty() || !std::ranges::all_of(test.table.cohorts, stepped)) return std::nullopt;
  const auto shape = [](const ModelSample& sample) { return std::log(apparent_exponent(sample)); };
  const auto log_full_hours = [&](const ModelSample& sample) {
    return std::log(prediction.full_hours(sample));
  };
  const auto covariance = [&](const auto& a, const auto& b) {
    return test.mean([&](const ModelSample& sample) { return a(sample) * b(sample); }) -
           test.mean(a) * test.mean(b);
  };
  const double explained = std::abs(covariance(shape, log_full_hours)) / std::sqrt(covariance(shape, shape));
  const double factor = std::exp(z_95 * explained);
  if (!(factor > min_factor &&
        explained > min_correlation * std::sqrt(covariance(log_full_hours, log_full_hours))))
    return std::nullopt;
  return Warning{Code::bend_or_acceleration,
                 fmt::format("these stress steps cannot distinguish a bend in the path from the effect of "
                             "the stress. This uncertainty alone changes the lifetime by a factor of {:.2g} "
                             "in each direction. Add a step down, or a group at a constant stress",
                             factor)};
}

/// If two stresses were always changed together, only the priors determine how the effect is divided between
/// them. This matters for a condition that is not on the line or the plane through the tested levels.
std::optional<Warning> stresses_confounded(const PosteriorFit& test, const Prediction& prediction) {
  // Distances are measured in ln AF, with typical coefficients.
  constexpr Acceleration typical{0.6, 1, 2.5};
  constexpr double min_tested = 0.1;
  constexpr double min_untested = 0.2;
  if (test.free_factors.size() < 2) return std::nullopt;
  const Condition reference = test.table.stress.mean();
  const StressTerms origin = stress_terms(test.table.cohorts[0].levels[0], reference);
  const auto offset = [&](const StressTerms& terms) {
    std::valarray<double> result(test.free_factors.size());
    for (std::size_t k = 0; k < result.size(); ++k) {
      Acceleration one;
      one.*test.free_factors[k].coefficient = typical.*test.free_factors[k].coefficient;
      result[k] = log_acceleration(terms, one) - log_acceleration(origin, one);
    }
    return result;
  };
  const auto length = [](const std::valarray<double>& each) { return std::sqrt((each * each).sum()); };
  std::vector<std::valarray<double>> levels;
  for (const CohortTable& cohort : test.table.cohorts) {
    for (const Condition& level : cohort.levels) levels.push_back(offset(stress_terms(level, reference)));
  }
  // Gram-Schmidt orthogonalisation removes each direction in which the test has varied the stress.
  std::valarray<double> untested = offset(prediction.terms());
  for (auto longest = std::ranges::max(levels, {}, length); length(longest) > min_tested;
       longest = std::ranges::max(levels, {}, length)) {
    longest /= length(longest);
    untested -= longest * (longest * untested).sum();
    for (std::valarray<double>& level : levels) level -= longest * (longest * level).sum();
  }
  if (length(untested) < min_untested) return std::nullopt;
  return Warning{
      Code::stresses_confounded,
      "the stresses were only changed together, so the test cannot separate their effects, and this lifetime "
      "depends on assumptions. Give the activation energy or an exponent, or add a group in which only one "
      "stress differs"};
}

}  // namespace

std::vector<CohortFit> cohort_fits(const PosteriorFit& test, const Condition& condition) {
  const TestTable& table = test.table;
  const double log_factor = log_acceleration(stress_terms(condition, table.stress.mean()), test.acceleration);
  const auto to_degradation = [&](double value) { return table.to_degradation(value); };
  std::vector<CohortFit> fits;
  for (const CohortTable& cohort : table.cohorts) {
    const std::vector<Estimate> path = common_path(test, fits.size());
    CohortFit& fit = fits.emplace_back(CohortFit{cohort.levels});
    double hours = 0;
    for (std::size_t j = 0; j < path.size(); ++j) {
      for (const StressPeriod& period : cohort.readouts[j].exposure)
        hours += period.hours * std::exp(log_acceleration(period.terms, test.acceleration) - log_factor);
      if (j > 0)
        fit.points.push_back(
            {hours, to_degradation(cohort.readouts[j].mean), mapped(path[j], to_degradation)});
    }
  }
  std::ranges::stable_sort(fits, {}, &CohortFit::levels);
  return fits;
}

std::vector<Warning> serious_warnings(const PosteriorFit& test, const Prediction& prediction,
                                      std::optional<std::size_t> tested_cohort) {
  const std::vector<CohortTable>& cohorts = test.table.cohorts;
  std::vector<Warning> warnings;
  if (test.knee) {
    warnings.push_back(
        {Code::knee, fmt::format("the path has a knee: from about {:g} h on, {} age clearly faster. A new "
                                 "mechanism may have started, "
                                 "so the lifetime may be much shorter than the estimate",
                                 test.knee->readout_hours, cohort_text(cohorts[test.knee->cohort]))});
  }
  if (const auto curved = tested_cohort ? std::nullopt : curved_arrhenius(test)) warnings.push_back(*curved);
  std::vector<std::size_t> outside;
  for (std::size_t c = 0; c < cohorts.size(); ++c) {
    if (c == tested_cohort.value_or(c) && ends_outside_band(test, c)) outside.push_back(c);
  }
  if (!outside.empty()) {
    warnings.push_back(
        {Code::cohort_outside_band,
         fmt::format(
             "{}{} are outside the band of the fitted curve at their last readouts. A single curve does not "
             "describe this test. Compare the groups in the plot of the report",
             cohort_text(cohorts[outside[0]]),
             outside.size() > 1 ? fmt::format(", and {} more of the groups,", outside.size() - 1) : "")});
  }
  if (const auto confounded = bend_or_acceleration(test, prediction)) warnings.push_back(*confounded);
  if (const auto confounded = stresses_confounded(test, prediction)) warnings.push_back(*confounded);
  return warnings;
}

double apparent_exponent(const ModelSample& sample) {
  const Curve& curve = sample.parameters.curve;
  return std::log(curve.at(1) / curve.at(0.25)) / std::log(4);
}

double bend_probability(const PosteriorFit& test) {
  constexpr double tolerance = 0.1;
  const double slowing =
      test.mean([](const ModelSample& sample) { return apparent_exponent(sample) < 1 - tolerance ? 1 : 0; });
  const double steepening = test.mean([&](const ModelSample& sample) {
    const double linear = test.table.scale == Scale::loss ? exponent_of_linear_loss(sample) : 0;
    return apparent_exponent(sample) > 1 + tolerance + linear ? 1 : 0;
  });
  return std::max(slowing, steepening);
}

bool shows_decay(const PosteriorFit& test) {
  // The model's curve always increases, so the fit alone cannot show a decay. The measured mean must also
  // have risen clearly from its lowest readout.
  for (std::size_t c = 0; c < test.paths.size(); ++c) {
    const std::vector<Readout>& readouts = test.table.cohorts[c].readouts;
    const double best = std::ranges::min(std::span(readouts).subspan(1), {}, &Readout::mean).mean;
    const double error = std::sqrt(
        test.scatter.noise_variance / readouts.back().count +
        test.mean([](const ModelSample& sample) { return square(sample.parameters.readout_error); }));
    const double aged =
        test.mean([c](const ModelSample& sample) { return own_ageing(sample, c) > 0 ? 1 : 0; });
    if (readouts.back().mean - best > 5 * error && aged > 0.9) return true;
  }
  return false;
}

std::map<std::string, double> shape_probabilities(const PosteriorFit& test) {
  constexpr double tolerance = 0.15;
  std::map<std::string, double> shares = {
      {"slowing", 0}, {"exponential", 0}, {"linear", 0}, {"quickening", 0}};
  for (const ModelSample& sample : test.samples) {
    const double beyond = apparent_exponent(sample) - 1;
    const double linear = test.table.scale == Scale::loss ? exponent_of_linear_loss(sample) : -2 * tolerance;
    shares[beyond < -tolerance                          ? "slowing"
           : beyond > tolerance + std::max(0.0, linear) ? "quickening"
           : beyond < linear / 2                        ? "exponential"
                                                        : "linear"] += sample.weight;
  }
  return shares;
}

}  // namespace adtbench::analysis::joint
