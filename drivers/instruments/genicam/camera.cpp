#include "drivers/instruments/genicam/camera.hpp"

namespace adtbench::drivers {
namespace {

/// The values of the key `mode`: temperatures in fine or coarse steps, or the detector's signal.
enum class FlirMode { fine, coarse, signal };

FlirMode flir_mode(const InstrumentSettings& settings) {
  return settings.options.choice<FlirMode>("mode").value_or(FlirMode::fine);
}

std::unique_ptr<Instrument> make_with_setup(const InstrumentSettings& settings,
                                            const Environment& environment, CameraSetup setup) {
  // A simulated camera has only the features of its model, so the user's features are not set on it.
  if (const auto features = settings.options.get<DriverOptions::Table>("features");
      features && !environment.scene)
    setup.features.insert(setup.features.end(), features->begin(), features->end());
  return environment.make_camera(settings, setup, environment.scene);
}

std::unique_ptr<Instrument> make_generic_camera(const InstrumentSettings& settings,
                                                const Environment& environment) {
  CameraSetup setup;
  setup.pixel_format = settings.options.get<std::string>("pixel_format").value_or(setup.pixel_format);
  setup.kelvin_per_count = settings.kelvin_per_count();
  return make_with_setup(settings, environment, setup);
}

std::unique_ptr<Instrument> make_flir_ax5(const InstrumentSettings& settings,
                                          const Environment& environment) {
  const bool fine = flir_mode(settings) == FlirMode::fine;
  const bool linear = flir_mode(settings) != FlirMode::signal;
  CameraSetup setup{CameraSetup::Model::flir_ax5, "Mono14", linear ? (fine ? 0.04 : 0.4) : 0.02, !linear};
  // The range of the high gain ends at 135 °C, which is below the default trip temperature of a unit.
  setup.features = {{"CMOSBitDepth", "bit14bit"},
                    {"SensorGainMode", "LowGainMode"},
                    {"TemperatureLinearMode", linear ? "On" : "Off"}};
  if (linear) setup.features.emplace_back("TemperatureLinearResolution", fine ? "High" : "Low");
  return make_with_setup(settings, environment, setup);
}

std::unique_ptr<Instrument> make_flir_a6x5(const InstrumentSettings& settings,
                                           const Environment& environment) {
  const bool fine = flir_mode(settings) == FlirMode::fine;
  return make_with_setup(
      settings, environment,
      {.model = CameraSetup::Model::flir_a6x5,
       .kelvin_per_count = fine ? 0.01 : 0.1,
       .features = {{"IRFormat", fine ? "TemperatureLinear10mK" : "TemperatureLinear100mK"}}});
}

Driver camera_driver(const std::string& name, InstrumentFactory* make, std::vector<Key> keys) {
  keys.push_back({"features", Key::Table{}});
  return {.name = name,
          .roles = {Role::camera},
          .transports = {Address::Kind::genicam},
          .make = make,
          .keys = std::move(keys)};
}

}  // namespace

Driver genicam_driver() {
  return camera_driver("genicam", make_generic_camera,
                       {kelvin_per_count_key(), {"pixel_format", Key::Text{}}});
}

Driver flir_ax5_driver() {
  return camera_driver("flir-ax5", make_flir_ax5, {{"mode", Key::Choice{{"fine", "coarse", "signal"}}}});
}

Driver flir_a6x5_driver() {
  return camera_driver("flir-a6x5", make_flir_a6x5, {{"mode", Key::Choice{{"fine", "coarse"}}}});
}

}  // namespace adtbench::drivers
