#pragma once

#include "analysis/light/light_figures.hpp"
#include "daemon/store/records.hpp"
#include "drivers/api/wiring.hpp"

namespace adtbench {

/// A stored spectrum as it is to be integrated: in mW/nm if there is a calibration, and dark beyond that.
/// Otherwise in counts per ms.
struct SpectralPower {
  SpectralPower(const SpectrumRecord& record, const std::optional<drivers::LampCalibration>& calibration);

  [[nodiscard]] analysis::Light light() const { return {wavelengths_nm, values}; }
  [[nodiscard]] analysis::LightFigures figures() const { return {wavelengths_nm, values}; }

  std::vector<double> wavelengths_nm;
  std::vector<double> values;
};

}  // namespace adtbench
