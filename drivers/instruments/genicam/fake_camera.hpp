#pragma once

#include <arv.h>

#include <functional>
#include <mutex>
#include <string>

#include "drivers/api/thermal_image.hpp"

namespace adtbench::drivers {

/// Aravis's camera within the process, dressed as the model that a driver expects. It shows the simulator's
/// scene in the counts that its features ask for. It uses no network.
class FakeCamera {
 public:
  FakeCamera(std::string driver, std::function<ThermalImage()> scene)
      : driver_(std::move(driver)), scene_(std::move(scene)) {}

  /// The caller owns the result, and lets go of it before this. Both throw `Unreachable` while there is no
  /// scene.
  ArvCamera* open(GError** error);
  /// Takes the scene for the next frame.
  void look();

 private:
  void add_choice(const std::string& name, const std::vector<std::string>& choices);
  void add_features();
  [[nodiscard]] std::string chosen(const char* name) const;

  std::string driver_;
  std::function<ThermalImage()> scene_;
  ArvDevice* device_ = nullptr;
  std::mutex mutex_;
  ThermalImage shown_;
};

}  // namespace adtbench::drivers
