#include "analysis/relative_paths.hpp"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <set>

namespace adtbench::analysis {
namespace {

void remove_temperature_effect(MeasuredUnit& unit, double coefficient_per_k) {
  if (unit.measurements.empty()) return;
  const std::optional<double> first = unit.measurements.front().temperature_c;
  for (Measurement& measurement : unit.measurements) {
    if (first && measurement.temperature_c) {
      measurement.value /= 1 + coefficient_per_k * (*measurement.temperature_c - *first);
    }
  }
}

/// The gain of one meter at each readout at which a reference unit was read.
std::map<double, double> meter_gain(const std::vector<MeasuredUnit>& units, const std::string& meter) {
  std::map<double, std::map<std::string, double>> readouts;
  for (const MeasuredUnit& unit : units) {
    if (!unit.reference || unit.meter != meter) continue;
    for (const Measurement& at : unit.measurements) {
      if (at.value > 0) readouts[at.readout_hours][unit.name] = at.value;
    }
  }
  std::map<double, double> gain;
  std::map<std::string, double> level;  // of each reference, at a gain of 1
  for (const auto& [hours, values] : readouts) {
    double sum = 0;
    double count = 0;
    for (const auto& [name, value] : values) {
      if (!level.contains(name)) continue;
      sum += value / level[name];
      ++count;
    }
    if (count == 0 && !level.empty()) continue;
    gain[hours] = count > 0 ? sum / count : 1;
    for (const auto& [name, value] : values) level[name] = value / gain[hours];
  }
  return gain;
}

}  // namespace

RelativePaths relative_paths(std::vector<MeasuredUnit> units, const RelativeOptions& options) {
  std::map<std::string, std::map<double, double>> gains;
  for (MeasuredUnit& unit : units) remove_temperature_effect(unit, options.temperature_coefficient_per_k);
  for (const MeasuredUnit& unit : units) {
    if (!gains.contains(unit.meter)) gains[unit.meter] = meter_gain(units, unit.meter);
  }

  RelativePaths result;
  std::set<double> uncorrectable;
  for (const MeasuredUnit& unit : units) {
    if (unit.reference) continue;
    const auto& gain = gains[unit.meter];
    UnitPath path{unit.name};
    std::vector<Dwell> exposure;
    double initial = 0;
    for (const Measurement& at : unit.measurements) {
      exposure.insert(exposure.end(), at.exposure.begin(), at.exposure.end());
      if (!gain.empty() && !gain.contains(at.readout_hours)) {
        uncorrectable.insert(at.readout_hours);
        continue;
      }
      const double value = at.value / (gain.empty() ? 1 : gain.at(at.readout_hours));
      if (path.observations.empty()) {
        if (!(value > 0)) continue;
        initial = value;
        if (at.readout_hours > 0) {
          result.warnings.push_back(
              fmt::format("unit {} has no good value at 0 h, so it is related to that at {:g} h", unit.name,
                          at.readout_hours));
        }
      }
      const double change = value / initial - 1;
      path.observations.push_back({at.readout_hours, options.grows ? change : -change, std::move(exposure)});
      exposure = {};
    }
    if (!path.observations.empty()) result.units.push_back(std::move(path));
  }
  if (!uncorrectable.empty()) {
    result.warnings.push_back(fmt::format(
        "{} readouts are left out, since no reference unit was read in them", uncorrectable.size()));
  }
  return result;
}

}  // namespace adtbench::analysis
