#include "drivers/transport/camera.hpp"

namespace adtbench::drivers {
namespace {

/// Replaces a GenICam camera in a build without Aravis. It shows the simulator's scene, so that every bench
/// can still be rehearsed, and it cannot reach a real camera.
class CameraWithoutAravis final : public Instrument, public ThermalCamera {
 public:
  explicit CameraWithoutAravis(Scene scene) : scene_(std::move(scene)) {}

  std::string connect() override {
    capture();
    return "adtbench, simulated camera";
  }

  void disconnect() override {}

  ThermalImage capture() override {
    if (!scene_)
      throw Unreachable(
          "this adtbench was built without GenICam cameras. Build it with -DADTBENCH_CAMERAS=ON");
    ThermalImage image = scene_();
    if (image.counts.empty()) throw Unreachable("the camera does not answer");
    return image;
  }

 private:
  Scene scene_;
};

}  // namespace

std::unique_ptr<Instrument> make_camera(const InstrumentSettings& /*settings*/, const CameraSetup& /*setup*/,
                                        Scene scene) {
  return std::make_unique<CameraWithoutAravis>(std::move(scene));
}

}  // namespace adtbench::drivers
