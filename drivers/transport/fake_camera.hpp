#pragma once

#include <arv.h>

#include <mutex>
#include <string>

#include "drivers/api/environment.hpp"

namespace adtbench::drivers {

/// Aravis's in-process fake camera, with the features of the model that a driver expects. It shows the
/// simulator's scene, converted to counts as its features specify. It uses no network.
class FakeCamera {
 public:
  FakeCamera(CameraSetup::Model model, Scene scene) : model_(model), scene_(std::move(scene)) {}

  /// The caller owns the result, and must release it before this object is destroyed. `open` and
  /// `update_frame` throw `Unreachable` while there is no scene.
  ArvCamera* open(GError** error);
  /// Reads the present scene, and stores it as the next frame.
  void update_frame();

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
