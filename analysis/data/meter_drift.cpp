#include "analysis/data/meter_drift.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/data/anomalies.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

/// Limits for the difference between reference units, on a relative scale. A difference below the first limit
/// is ignored. A difference above the second limit counts without a statistical test.
constexpr double min_difference = 0.01;
constexpr double gross_difference = 0.1;

/// Returns the readings of one meter's units, on a scale on which the drift of the meter is an offset. The
/// reference units come first.
std::vector<UnitPath> readings_of(const std::vector<MeasuredUnit>& units, const std::string& meter,
                                  bool relative) {
  std::vector<UnitPath> paths;
  for (const bool reference : {true, false}) {
    for (const MeasuredUnit& unit : units) {
      if (unit.meter != meter || unit.reference != reference) continue;
      paths.push_back({unit.name});
      for (const Measurement& at : unit.measurements) {
        if (at.value > 0 || !relative)
          paths.back().observations.push_back({at.readout_hours, relative ? std::log(at.value) : at.value});
      }
    }
  }
  return paths;
}

/// Returns how far `a` has drifted from `b` over the readouts that they have in common. Returns 0 if that
/// drift is within their noise.
double divergence(const UnitPath& a, const UnitPath& b, bool relative) {
  std::vector<double> hours;
  std::vector<double> differences;
  for (const Observation& at : a.observations) {
    const auto other =
        std::ranges::lower_bound(b.observations, at.readout_hours, {}, &Observation::readout_hours);
    if (other == b.observations.end() || other->readout_hours != at.readout_hours) continue;
    hours.push_back(at.readout_hours);
    differences.push_back(at.degradation - other->degradation);
  }
  if (hours.size() < 2) return 0;
  if (const double last = differences.back() - differences[0]; relative && std::abs(last) > gross_difference)
    return last;
  if (hours.size() < 4) return 0;
  const Line line(hours, differences);
  const double change = line.slope * (hours.back() - hours[0]);
  const bool significant =
      std::abs(line.slope) > 2.5 * t_95(line.count - 2) * std::sqrt(line.slope_variance());
  return significant && std::abs(change) >
                            (relative ? min_difference : 1e-9 * std::abs(a.observations[0].degradation))
             ? change
             : 0;
}

/// Returns the index of the reference unit with which the others are compared: the one with the median
/// change. If there are only two and the scale is a loss, it is the one that has lost less light, because a
/// unit can fade but does not get brighter. On other scales, it is the one of the two that has changed less.
std::size_t most_trusted(const std::vector<UnitPath>& references, Scale scale) {
  std::vector<std::pair<double, std::size_t>> changes;
  for (const UnitPath& each : references) {
    const double change = each.observations.back().degradation - each.observations[0].degradation;
    changes.emplace_back(scale == Scale::loss || references.size() > 2 ? change : -std::abs(change),
                         changes.size());
  }
  std::ranges::sort(changes);
  return changes[changes.size() / 2].second;
}

}  // namespace

MeterDrift::MeterDrift(const std::vector<MeasuredUnit>& units, const std::string& meter, Scale scale) {
  const auto count = static_cast<std::size_t>(std::ranges::count_if(
      units, [&](const MeasuredUnit& unit) { return unit.reference && unit.meter == meter; }));
  if (count == 0) return;
  const bool relative = is_relative(scale);
  for (const MeasuredUnit& unit : units) {
    const auto zero_reading =
        std::ranges::find_if(unit.measurements, [](const Measurement& at) { return at.value <= 0; });
    if (relative && unit.reference && unit.meter == meter && zero_reading != unit.measurements.end())
      warnings.push_back({Code::references_disagree,
                          fmt::format("reference unit {} reads 0 at {:g} h. Its readings of 0 are left out",
                                      unit.name, zero_reading->readout_hours)});
  }
  // The stressed units are included, because they show whether a sudden change comes from the meter.
  std::vector<UnitPath> paths = readings_of(units, meter, relative);
  for (const Anomaly& outlier : find_slips(paths, relative ? min_difference : 0)) {
    if (*outlier.unit >= count) continue;
    warnings.push_back(
        {Code::references_disagree,
         fmt::format(
             "the reading of reference unit {} at {:g} h is far from its other readings, so it is left out",
             paths[*outlier.unit].name, outlier.readout_hours)});
    leave_out(paths, outlier);
  }
  paths.resize(count);
  std::erase_if(paths, [](const UnitPath& path) { return path.observations.empty(); });
  if (paths.empty()) return;

  const UnitPath& trusted = paths[most_trusted(paths, scale)];
  std::map<double, std::map<const UnitPath*, double>> readouts;
  for (const UnitPath& path : paths) {
    if (const double difference = divergence(path, trusted, relative); difference != 0) {
      warnings.push_back({Code::references_disagree,
                          fmt::format("reference unit {} has drifted by {} from reference unit {}, so it is "
                                      "not used. Check both units",
                                      path.name,
                                      relative ? fmt::format("{:+.1f} %", 100 * std::expm1(difference))
                                               : fmt::format("{:+.3g}", difference),
                                      trusted.name)});
      continue;
    }
    for (const Observation& at : path.observations) readouts[at.readout_hours][&path] = at.degradation;
  }
  // The level of each reference unit, without the drift.
  std::map<const UnitPath*, double> level;
  for (const auto& [hours, values] : readouts) {
    std::vector<double> drift_estimates;
    for (const auto& [unit, value] : values) {
      if (level.contains(unit)) drift_estimates.push_back(value - level[unit]);
    }
    if (drift_estimates.empty() && !level.empty()) continue;
    const double drift = drift_estimates.empty() ? 0 : mean_of(drift_estimates);
    by_readout[hours] = relative ? std::exp(drift) : drift;
    for (const auto& [unit, value] : values) level[unit] = value - drift;
  }
}

}  // namespace adtbench::analysis
