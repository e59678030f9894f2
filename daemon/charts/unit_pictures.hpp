#pragma once

#include "adtbench/v1/charts.pb.h"
#include "daemon/store/archive.hpp"

/// What the spectrometer and the camera saw of one unit. Both throw `NotFound`.
namespace adtbench {

v1::ListSpectraResponse read_spectra(Archive& archive, const v1::ListSpectraRequest& request);
v1::ThermalImage read_thermal_image(Archive& archive, const v1::GetThermalImageRequest& request);

}  // namespace adtbench
