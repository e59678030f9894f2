#include "drivers/transport/fake_camera.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

#include "drivers/api/errors.hpp"

namespace adtbench::drivers {
namespace {

constexpr double planck_r = 366545;
constexpr double planck_b = 1428;
constexpr double planck_o = -342;

}  // namespace

// The first choice is the value at power-up.
void FakeCamera::add_choice(const std::string& name, const std::vector<std::string>& choices) {
  std::string xml = fmt::format("<Enumeration Name=\"{}\">", name);
  for (std::size_t i = 0; i < choices.size(); ++i)
    xml += fmt::format("<EnumEntry Name=\"{}\"><Value>{}</Value></EnumEntry>", choices[i], i);
  xml += "<Value>0</Value></Enumeration>";
  arv_gc_set_default_node_data(arv_device_get_genicam(device_), name.c_str(), xml.c_str(), nullptr);
}

void FakeCamera::add_features() {
  if (model_ == CameraSetup::Model::flir_a6x5)
    add_choice("IRFormat", {"Radiometric", "TemperatureLinear100mK", "TemperatureLinear10mK"});
  if (model_ != CameraSetup::Model::flir_ax5) return;
  add_choice("CMOSBitDepth", {"bit8bit", "bit14bit"});
  add_choice("SensorGainMode", {"HighGainMode", "LowGainMode"});
  add_choice("TemperatureLinearMode", {"Off", "On"});
  add_choice("TemperatureLinearResolution", {"Low", "High"});
  for (const auto& [name, value] : {std::pair{"R", planck_r}, {"B", planck_b}, {"F", 1}, {"O", planck_o}}) {
    arv_gc_set_default_node_data(
        arv_device_get_genicam(device_), name,
        fmt::format("<Float Name=\"{}\"><Value>{}</Value></Float>", name, value).c_str(), nullptr);
  }
}

std::string FakeCamera::chosen(const char* name) const {
  const char* value = device_ != nullptr && arv_device_get_feature(device_, name) != nullptr
                          ? arv_device_get_string_feature_value(device_, name, nullptr)
                          : nullptr;
  return value != nullptr ? value : "";
}

void FakeCamera::update_frame() {
  ThermalImage scene = scene_();
  if (scene.counts.empty()) throw Unreachable("the camera does not answer");
  const std::string format = chosen("IRFormat");
  const std::string linear = chosen("TemperatureLinearMode");
  double step = scene.kelvin_per_count;
  if (!format.empty()) step = format == "TemperatureLinear10mK" ? 0.01 : 0.1;
  if (!linear.empty()) step = chosen("TemperatureLinearResolution") == "High" ? 0.04 : 0.4;
  const bool signal = format == "Radiometric" || linear == "Off";
  const double highest = linear.empty() ? 65535 : (chosen("CMOSBitDepth") == "bit14bit" ? 16383 : 255);
  for (std::uint16_t& count : scene.counts) {
    const double kelvin = count * scene.kelvin_per_count;
    const double value = signal ? planck_r / std::expm1(planck_b / kelvin) + planck_o : kelvin / step;
    count = static_cast<std::uint16_t>(std::clamp(std::round(value), 0.0, highest));
  }
  const std::scoped_lock lock(mutex_);
  shown_ = std::move(scene);
}

ArvCamera* FakeCamera::open(GError** error) {
  update_frame();
  const std::unique_ptr<ArvDevice, void (*)(void*)> device(arv_fake_device_new("1", error), g_object_unref);
  if (!device) return nullptr;
  device_ = device.get();
  add_features();
  ArvFakeCamera* fake = arv_fake_device_get_fake_camera(ARV_FAKE_DEVICE(device_));
  const auto fill = [](ArvBuffer* buffer, void* context, guint32, guint32, ArvPixelFormat /*format*/) {
    auto& self = *static_cast<FakeCamera*>(context);
    const std::scoped_lock lock(self.mutex_);
    std::memcpy(const_cast<void*>(arv_buffer_get_data(buffer, nullptr)), self.shown_.counts.data(),
                2 * self.shown_.counts.size());
  };
  arv_fake_camera_set_fill_pattern(fake, fill, this);
  // The fake camera delivers its frames in real time, so the frame period is made short.
  arv_fake_camera_write_register(fake, ARV_FAKE_CAMERA_REGISTER_ACQUISITION_FRAME_PERIOD_US, 200);
  ArvCamera* camera = arv_camera_new_with_device(device_, error);
  if (camera != nullptr) arv_camera_set_region(camera, 0, 0, shown_.width, shown_.height, error);
  return camera;
}

}  // namespace adtbench::drivers
