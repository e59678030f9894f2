#include "daemon/fitting/dataset.hpp"

#include <fmt/core.h>

#include "analysis/anomalies.hpp"

namespace adtbench {
namespace {

using analysis::Anomaly;
using analysis::UnitPath;

/// Runs `change` on copies of a cohort's units that lie together, and puts them back.
void with_cohort(std::vector<UnitPath>& units, const analysis::Cohort& cohort,
                 const std::function<void(std::span<UnitPath>)>& change) {
  if (units.empty()) return;
  std::vector<UnitPath> members;
  members.reserve(cohort.units.size());
  for (const std::size_t i : cohort.units) members.push_back(std::move(units[i]));
  change(members);
  for (std::size_t i = 0; i < members.size(); ++i) units[cohort.units[i]] = std::move(members[i]);
}

void find_oddities(Dataset& dataset, std::size_t index, const FitRequest& request) {
  const analysis::Cohort& cohort = dataset.cohorts[index];
  const analysis::FitOptions options = request.options_at({});
  std::vector<Anomaly> found;
  with_cohort(dataset.units, cohort, [&](std::span<UnitPath> members) {
    found = analysis::find_slips(members, analysis::least_anomaly * options.failure_level);
    for (const Anomaly& jump : analysis::find_jumps(members, analysis::least_anomaly * options.failure_level))
      found.push_back(jump);
    for (const Anomaly& breakaway :
         analysis::find_breakaways(members, 5 * analysis::least_anomaly * options.failure_level))
      found.push_back(breakaway);
  });
  for (const Anomaly& anomaly : found) {
    Oddity& oddity = dataset.oddities.emplace_back(
        Oddity{anomaly.kind,
               index,
               {},
               anomaly.readout_hours,
               value_of(anomaly.size, options.scale) - value_of(0, options.scale),
               request.left_out.contains(anomaly.kind)});
    if (anomaly.unit) oddity.unit = dataset.units[cohort.units[*anomaly.unit]].name;
    if (!oddity.left_out) continue;
    for (auto* units : {&dataset.units, &dataset.units_if_lit, &dataset.units_at_setpoints})
      with_cohort(*units, cohort,
                  [&](std::span<UnitPath> members) { analysis::leave_out(members, anomaly); });
  }
}

}  // namespace

analysis::RelativeOptions corrections(const std::vector<analysis::MeasuredUnit>& units,
                                      const FitRequest& request, std::vector<analysis::Warning>& warnings) {
  analysis::RelativeOptions options{request.temperature_coefficient_pct_per_k.value_or(0) / 100,
                                    request.scale(), request.from_zero()};
  if (!request.estimate_temperature_coefficient || options.from_zero) return options;
  if (const auto coefficient = analysis::estimate_temperature_coefficient(units)) {
    options.temperature_coefficient_per_k = *coefficient;
    warnings.push_back(
        {analysis::Code::temperature_correction,
         fmt::format("the values are corrected by {:.3g} %/K, as estimated where the temperature changes",
                     100 * *coefficient)});
  }
  return options;
}

Dataset::Dataset(const Measurements& measured, const FitRequest& request)
    : product(measured.product), warnings(measured.warnings), uncertain_hours(measured.uncertain_hours) {
  const analysis::RelativeOptions options = corrections(measured.units, request, warnings);
  analysis::RelativePaths paths = relative_paths(measured.units, options);
  units = std::move(paths.units);
  std::ranges::move(warnings_of(paths), std::back_inserter(warnings));
  units_if_lit = relative_paths(measured.units_if_lit, options).units;
  units_at_setpoints = relative_paths(measured.units_at_setpoints, options).units;
  cohorts = cohorts_of(units);
  const double level = request.options_at({}).failure_level;
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::vector<analysis::Observation>& path = units[i].observations;
    for (auto at = path.rbegin(); at != path.rend() && at->degradation >= level; ++at)
      failed_at_hours[i] = at->readout_hours;
  }
  for (std::size_t i = 0; i < cohorts.size(); ++i) find_oddities(*this, i, request);

  FitRequest in_situ = request;
  in_situ.estimate_temperature_coefficient = !request.temperature_coefficient_pct_per_k;
  monitoring_options = corrections(measured.monitoring, in_situ, monitoring_warnings);
  monitoring = relative_paths(measured.monitoring, monitoring_options).units;
}

}  // namespace adtbench
