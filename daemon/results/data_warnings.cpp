#include "daemon/results/data_warnings.hpp"

#include <fmt/core.h>

#include <boost/math/special_functions/beta.hpp>

#include "analysis/numerics/statistics.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/results/fit_message.hpp"

namespace adtbench {
namespace {

using analysis::Code;
using analysis::Warning;

bool is_hotter(const v1::Condition& a, const v1::Condition& b) {
  return a.temperature_c() >= b.temperature_c() + 5 && a.current_ma() >= 0.99 * b.current_ma() &&
         a.humidity_pct() >= b.humidity_pct() - 2;
}

}  // namespace

std::vector<Warning> anomaly_warnings(const Dataset& dataset, const analysis::Cohort* cohort, bool relative,
                                      bool without_outliers) {
  constexpr std::size_t max_named = 3;
  std::vector<Warning> warnings;
  using enum analysis::Anomaly::Kind;
  constexpr std::array descriptions = {"isolated outliers", "jumps that all units share",
                                       "steps by which one unit deviates from the others"};
  constexpr std::array codes = {Code::slips, Code::jumps, Code::breakaways};
  for (const auto& wanted : {std::pair{slip, false}, {jump, false}, {breakaway, false}, {breakaway, true}}) {
    const auto kind = static_cast<std::size_t>(wanted.first);
    std::vector<ReportedAnomaly> found;
    std::ranges::copy_if(dataset.anomalies, std::back_inserter(found), [&](const ReportedAnomaly& anomaly) {
      return std::pair(anomaly.kind, anomaly.sudden_failure) == wanted &&
             (cohort == nullptr || cohort == &dataset.cohorts[anomaly.cohort]);
    });
    if (found.empty()) continue;
    std::ranges::stable_sort(found, std::greater(),
                             [](const ReportedAnomaly& anomaly) { return std::abs(anomaly.size); });
    std::string text = descriptions[kind];
    if (found[0].sudden_failure) {
      text += " count as a sudden failure of that unit: ";
    } else if (found[0].left_out || (without_outliers && found[0].kind == slip)) {
      text += " are left out: ";
    } else {
      text += fmt::format(
          " are kept in the fit (to leave them out, give --leave-out {0}, or \"{0}\" in the plan's "
          "leave_out): ",
          anomaly_names()[kind]);
    }
    for (std::size_t i = 0; i < std::min(found.size(), max_named); ++i) {
      const ReportedAnomaly& anomaly = found[i];
      text += fmt::format("{}{}{} at {:g} h", i > 0 ? "; " : "",
                          anomaly.unit ? "unit " + *anomaly.unit + " by " : "",
                          relative ? fmt::format("{:+.1f} percentage points", 100 * anomaly.size)
                                   : fmt::format("{:+.3g}", anomaly.size),
                          anomaly.hours);
    }
    if (found.size() > max_named) text += fmt::format("; and {} smaller", found.size() - max_named);
    warnings.push_back({codes[kind], text});
  }
  return warnings;
}

std::vector<Warning> threshold_warnings(const Dataset& dataset, const analysis::Cohort* cohort,
                                        const FitRequest& request) {
  const double level = request.options_at({}).failure_level;
  std::vector<double> firsts;
  std::vector<double> lasts;
  for (const analysis::Cohort& each : dataset.cohorts) {
    for (const std::size_t i : each.units) {
      const std::vector<analysis::Observation>& path = dataset.units[i].observations;
      if ((cohort != nullptr && cohort != &each) || path.size() < 2) continue;
      firsts.push_back(path[1].degradation);
      lasts.push_back(path.back().degradation - path[0].degradation);
    }
  }
  if (analysis::median_of(firsts) >= level)
    return {{Code::past_threshold,
             "most units were past the threshold at their first readout, so the readouts cannot show their "
             "lifetime"}};
  // The light output often rises a little at the start of a test, so a larger change is needed for this
  // warning.
  const bool light = request.relative() && request.kind() != Indicator::Kind::voltage;
  if (!(analysis::median_of(lasts) < -(light ? 0.3 : analysis::least_anomaly) * level)) return {};
  const bool rises = request.scale() == analysis::Scale::loss || request.scale() == analysis::Scale::drop;
  return {{Code::away_from_threshold,
           fmt::format(
               "the value {}, away from the threshold: if this change is the failure, give a threshold {} {}",
               rises ? "rises" : "falls", rises ? "above" : "below", request.relative() ? 1 : 0)}};
}

std::optional<Warning> early_end_warning(const Dataset& dataset, const analysis::Cohort* cohort) {
  constexpr std::size_t max_named = 10;
  std::vector<std::string> names;
  for (const std::size_t i : dataset.unexplained_ends) {
    if (cohort == nullptr || std::ranges::count(cohort->units, i) > 0)
      names.push_back(fmt::format("{} at {:g} h", dataset.units[i].name,
                                  dataset.units[i].observations.back().readout_hours));
  }
  if (names.empty()) return std::nullopt;
  std::ranges::sort(names);
  const std::size_t count = names.size();
  if (count > max_named) {
    names.resize(max_named);
    names.push_back(fmt::format("{} more", count - max_named));
  }
  return Warning{
      Code::units_end_early,
      fmt::format("the rows of {} end early: {}. The fit assumes that these units were removed while they "
                  "still worked. If they failed, the lifetime is shorter: give --ended failed, or --failed "
                  "UNIT for each failed unit. To confirm that they were removed, give --ended removed",
                  counted(count, "unit"), listed(names, "and"))};
}

std::optional<Warning> failure_warning(const Dataset& dataset, const analysis::Cohort* cohort,
                                       const analysis::Summary& summary) {
  if (dataset.past_threshold.empty()) return std::nullopt;
  const auto to_equivalent_hours = [&](const std::vector<analysis::Dwell>& exposure) {
    return equivalent_hours(exposure, summary.condition, summary.acceleration);
  };
  // `failures` has the equivalent hours and the test hours of each failure. `units_by_age` counts the units
  // by the equivalent hours for which they ran.
  std::vector<std::pair<double, double>> failures;
  std::map<double, double> units_by_age;
  std::size_t units = 0;
  for (std::size_t i = 0; i < dataset.units.size(); ++i) {
    if (cohort != nullptr && !std::ranges::binary_search(cohort->units, i)) continue;
    const auto passage = dataset.past_threshold.find(i);
    if (passage != dataset.past_threshold.end())
      failures.emplace_back(to_equivalent_hours(passage->second.exposure), passage->second.readout_hours);
    ++units_by_age[passage != dataset.past_threshold.end()
                       ? HUGE_VAL
                       : to_equivalent_hours(dataset.units[i].exposure())];
    ++units;
  }
  std::ranges::sort(failures);
  const auto unlikely = [&](std::size_t count) {
    if (!summary.failure_probability) return false;
    // To allow for the uncertainty of the fit, its lifetimes are scaled down to the lower end of the
    // interval.
    const analysis::Estimate life = summary.life_hours->b10.value_or(summary.life_hours->typical());
    const double time_scale = life.interval ? life.value / std::max(life.interval->lower, 1e-9) : 1;
    double each = 0;
    for (const auto& [age, alike] : units_by_age) {
      if (age > 0)
        each += alike / static_cast<double>(units) *
                summary.failure_probability(time_scale * std::min(age, failures[count - 1].first));
    }
    return each >= 0 && each < 1 && boost::math::ibeta(count, units - count + 1, each) < 1e-3;
  };
  for (std::size_t count = failures.size(); count > 0; --count) {
    if (count < failures.size() && failures[count].first == failures[count - 1].first) continue;
    if (!(summary.usable() ? unlikely(count) : summary.problem_code == Code::no_decay)) continue;
    const double hours =
        std::ranges::max(std::span(failures).first(count), {}, &std::pair<double, double>::second).second;
    return Warning{Code::unexpected_failures,
                   fmt::format("{} of {} had passed the threshold by {:g} h, which this fit does not account "
                               "for. The model kaplan-meier uses the failures as they were observed",
                               count, counted(units, "unit"), hours)};
  }
  return std::nullopt;
}

void add_anomalies(const Dataset& dataset, v1::FitReport& report) {
  for (const ReportedAnomaly& anomaly : dataset.anomalies) {
    v1::Anomaly& message = *report.add_anomalies();
    const std::string plural = anomaly_names()[static_cast<std::size_t>(anomaly.kind)];
    message.set_kind(plural.substr(0, plural.size() - 1));
    message.set_product(dataset.product);
    const std::vector<analysis::Condition>& levels = dataset.cohorts[anomaly.cohort].levels;
    if (levels.size() == 1) describe(levels[0], *message.mutable_condition());
    message.set_unit(anomaly.unit.value_or(""));
    message.set_hours(anomaly.hours);
    message.set_size(anomaly.size);
    message.set_left_out(anomaly.left_out);
  }
}

void warn_of_slower_ageing_when_hotter(v1::FitReport& report, int first) {
  constexpr double clearly_longer = 1.25;
  for (int i = first; i < report.fits_size(); ++i) {
    v1::Fit& hot = *report.mutable_fits(i);
    const bool no_decay = !hot.warning_codes().empty() && hot.warning_codes(0) == name_of(Code::no_decay);
    if (hot.use_condition() || !(no_decay || hot.life_hours().has_b50())) continue;
    for (int j = i - 1; j >= first; --j) {
      const v1::Fit& cool = report.fits(j);
      if (cool.model() != hot.model() || cool.use_condition() || !cool.life_hours().b50().has_upper() ||
          !is_hotter(hot.condition(), cool.condition()))
        continue;
      if (!no_decay && hot.life_hours().b50().value() < clearly_longer * cool.life_hours().b50().value())
        continue;
      add_warning(
          {Code::negative_acceleration,
           fmt::format(
               "the units age more slowly here than at {:g} °C, which implies a negative activation energy",
               cool.condition().temperature_c())},
          hot);
      for (int k = first; report.fits(k).use_condition(); ++k) {
        v1::Fit& use = *report.mutable_fits(k);
        if (use.model() != hot.model() || has_code(use, Code::negative_acceleration)) continue;
        add_warning(
            {Code::negative_acceleration,
             fmt::format("the units age more slowly at {:g} °C than at {:g} °C, which implies a negative "
                         "activation energy",
                         hot.condition().temperature_c(), cool.condition().temperature_c())},
            use);
      }
      break;
    }
  }
}

}  // namespace adtbench
