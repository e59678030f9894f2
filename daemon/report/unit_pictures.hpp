#pragma once

#include "adtbench/v1/charts.pb.h"
#include "analysis/light/light_figures.hpp"
#include "daemon/store/archive.hpp"

/// Reads the stored spectra and thermal images of one unit.
namespace adtbench {

void describe(const analysis::LightFigures& figures, v1::LightFigures& message);

// Both functions throw `NotFound`.
v1::ListSpectraResponse read_spectra(Archive& archive, const v1::ListSpectraRequest& request);
v1::ThermalImage read_thermal_image(Archive& archive, const v1::GetThermalImageRequest& request);

}  // namespace adtbench
