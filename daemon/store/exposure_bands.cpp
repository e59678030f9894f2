#include "daemon/store/exposure_bands.hpp"

#include <cmath>

namespace adtbench {

void ExposureBands::add(const Exposure& exposure, int width_k) {
  const Exposure& e = exposure;
  const auto [entry, added] = bands_.try_emplace(
      {e.next_readout, e.string, e.unit, e.step, width_k * std::lround(e.temperature_c / width_k), width_k,
       e.setpoint_c, std::lround(e.current_ma), std::lround(e.humidity_pct.value_or(-2) / 2), e.certainty,
       e.lowest_temperature_c},
      e);
  if (added || !(e.hours > 0)) return;
  Exposure& band = entry->second;
  band.hours += e.hours;
  band.end = std::max(band.end, e.end);
  const auto update_mean = [&](double& mean, double value) { mean += (value - mean) * e.hours / band.hours; };
  update_mean(band.temperature_c, e.temperature_c);
  update_mean(band.current_ma, e.current_ma);
  if (band.humidity_pct && e.humidity_pct) update_mean(*band.humidity_pct, *e.humidity_pct);
}

std::vector<Exposure> ExposureBands::merged() const {
  std::map<std::pair<int, std::string>, double> hours;
  for (const auto& [key, band] : bands_) hours[{band.next_readout, band.string}] += band.hours;
  ExposureBands wider;
  for (const auto& [key, band] : bands_)
    wider.add(band, band.hours < 1e-3 * hours[{band.next_readout, band.string}] ? 10 : 1);
  std::vector<Exposure> all;
  all.reserve(wider.bands_.size());
  for (auto& [key, band] : wider.bands_) all.push_back(std::move(band));
  return all;
}

}  // namespace adtbench
