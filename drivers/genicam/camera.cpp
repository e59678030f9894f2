#include "drivers/genicam/camera.hpp"

#include <arv.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace adtbench::drivers {
namespace {

template <typename Object>
using Owned = std::unique_ptr<Object, decltype([](Object* object) { g_object_unref(object); })>;

class GenicamCamera final : public Instrument, public ThermalCamera {
 public:
  GenicamCamera(InstrumentSettings settings, std::function<ThermalImage()> scene)
      : settings_(std::move(settings)), scene_(std::move(scene)) {}

  std::string connect() override {
    disconnect();
    if (scene_) {
      open_fake();
    } else {
      camera_.reset(arv_camera_new(settings_.address.target.c_str(), &error_));
      check("cannot open the camera");
    }
    arv_camera_set_pixel_format_from_string(camera_.get(), settings_.pixel_format.c_str(), &error_);
    check("cannot set the pixel format " + settings_.pixel_format);
    if (!scene_) set_features();
    const auto text = [&](const char* (*get)(ArvCamera*, GError**)) {
      const char* value = get(camera_.get(), &error_);
      check("cannot read the camera's identity");
      return std::string(value != nullptr ? value : "");
    };
    const std::string vendor = text(arv_camera_get_vendor_name);
    const std::string model = text(arv_camera_get_model_name);
    return fmt::format("{}, {}, {}", vendor, model, text(arv_camera_get_device_id));
  }

  void disconnect() override { camera_.reset(); }

  // Each image has a stream of its own, so none can be left over from an earlier request.
  ThermalImage capture() override {
    if (!camera_) throw Unreachable("not connected");
    if (scene_) show_scene();
    const Owned<ArvBuffer> buffer(arv_camera_acquisition(camera_.get(), settings_.timeout.count(), &error_));
    check("cannot take an image");
    if (!buffer) fail<Unreachable>("no image came in time");
    if (arv_buffer_get_status(buffer.get()) != ARV_BUFFER_STATUS_SUCCESS)
      fail<BadReply>("the image is incomplete");

    const ArvPixelFormat format = arv_buffer_get_image_pixel_format(buffer.get());
    ThermalImage image{arv_buffer_get_image_width(buffer.get()), arv_buffer_get_image_height(buffer.get()),
                       settings_.kelvin_per_count};
    if (format == ARV_PIXEL_FORMAT_MONO_14) image.full_scale = (1U << 14U) - 1;
    image.counts.resize(static_cast<std::size_t>(image.width) * image.height);
    // The buffer was allocated for the payload. Its own count of bytes stays 0 with the fake camera.
    const std::size_t size = arv_camera_get_payload(camera_.get(), &error_);
    check("cannot read the size of the image");
    if (ARV_PIXEL_FORMAT_BIT_PER_PIXEL(format) != 16 || size < 2 * image.counts.size()) {
      fail<BadReply>("the image does not have two bytes a pixel");
    }
    std::memcpy(image.counts.data(), arv_buffer_get_data(buffer.get(), nullptr), 2 * image.counts.size());
    return image;
  }

 private:
  template <typename Error>
  [[noreturn]] void fail(const std::string& message) {
    disconnect();
    throw Error(message);
  }

  void check(const std::string& doing) {
    if (error_ == nullptr) return;
    const std::string message = doing + ": " + error_->message;
    g_clear_error(&error_);
    fail<Unreachable>(message);
  }

  void set_features() {
    for (const auto& [name, value] : settings_.features) {
      ArvGcNode* node = arv_device_get_feature(arv_camera_get_device(camera_.get()), name.c_str());
      if (node == nullptr || ARV_IS_GC_FEATURE_NODE(node) == 0)
        fail<Refused>("the camera has no feature " + name);
      arv_gc_feature_node_set_value_from_string(ARV_GC_FEATURE_NODE(node), value.c_str(), &error_);
      check("cannot set " + name);
    }
  }

  void show_scene() {
    ThermalImage scene = scene_();
    if (scene.counts.empty()) fail<Unreachable>("the camera does not answer");
    const std::scoped_lock lock(shown_mutex_);
    shown_ = std::move(scene);
  }

  void open_fake() {
    show_scene();
    const Owned<ArvDevice> device(arv_fake_device_new("1", &error_));
    check("cannot create the fake camera");
    ArvFakeCamera* fake = arv_fake_device_get_fake_camera(ARV_FAKE_DEVICE(device.get()));
    const auto fill = [](ArvBuffer* buffer, void* context, guint32, guint32, ArvPixelFormat format) {
      auto& self = *static_cast<GenicamCamera*>(context);
      const std::scoped_lock lock(self.shown_mutex_);
      const std::size_t size = self.shown_.counts.size() * ARV_PIXEL_FORMAT_BIT_PER_PIXEL(format) / 8;
      void* data = const_cast<void*>(arv_buffer_get_data(buffer, nullptr));
      std::memcpy(data, self.shown_.counts.data(), std::min(size, 2 * self.shown_.counts.size()));
    };
    arv_fake_camera_set_fill_pattern(fake, fill, this);
    // The fake paces its frames in real time.
    arv_fake_camera_write_register(fake, ARV_FAKE_CAMERA_REGISTER_ACQUISITION_FRAME_PERIOD_US, 200);
    camera_.reset(arv_camera_new_with_device(device.get(), &error_));
    check("cannot open the fake camera");
    arv_camera_set_region(camera_.get(), 0, 0, shown_.width, shown_.height, &error_);
    check("cannot size the fake camera");
  }

  InstrumentSettings settings_;
  std::function<ThermalImage()> scene_;
  std::mutex shown_mutex_;
  ThermalImage shown_;
  Owned<ArvCamera> camera_;
  GError* error_ = nullptr;
};

}  // namespace

std::unique_ptr<Instrument> make_genicam_camera(const InstrumentSettings& settings,
                                                const Surroundings& surroundings) {
  return std::make_unique<GenicamCamera>(settings, surroundings.scene);
}

}  // namespace adtbench::drivers
