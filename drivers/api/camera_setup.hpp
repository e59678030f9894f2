#pragma once

#include <string>
#include <utility>
#include <vector>

#include "drivers/api/thermal_image.hpp"

namespace adtbench::drivers {

/// How to set up a GenICam camera, and how to convert its counts to temperatures.
struct CameraSetup {
  /// The model whose features the simulated camera offers.
  enum class Model { generic, flir_ax5, flir_a6x5 };

  Model model = Model::generic;
  std::string pixel_format = "Mono16";
  double kelvin_per_count = default_kelvin_per_count;
  /// True if the counts are the detector's signal, which the camera's Planck constants convert to
  /// temperature.
  bool counts_are_signal = false;
  /// The names and values of GenICam features. They are set in this order, because one feature may unlock the
  /// next.
  std::vector<std::pair<std::string, std::string>> features{};
};

}  // namespace adtbench::drivers
