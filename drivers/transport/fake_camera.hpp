#pragma once

#include <arv.h>

#include <mutex>
#include <string>

#include "drivers/api/environment.hpp"

namespace adtbench::drivers {

/// Aravis's camera within the process, dressed as the model that a driver expects. It shows the simulator's
/// scene in the counts that its features ask for. It uses no network.
class FakeCamera {
 public:
  FakeCamera(CameraSetup::Model model, Scene scene) : model_(model), scene_(std::move(scene)) {}

  /// The caller owns the result, and lets go of it before this. Both throw `Unreachable` while there is no
  /// scene.
  ArvCamera* open(GError** error);
  /// Takes the scene for the next frame.
  void look();

 private:
  void add_choice(const std::string& name, const std::vector<std::string>& choices);
  void add_features();
  [[nodiscard]] std::string chosen(const char* name) const;

  CameraSetup::Model model_;
  Scene scene_;
  ArvDevice* device_ = nullptr;
  std::mutex mutex_;
  ThermalImage shown_;
};

}  // namespace adtbench::drivers
