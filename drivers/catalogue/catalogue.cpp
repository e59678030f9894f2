#include "drivers/catalogue/catalogue.hpp"

#include <algorithm>

#include "drivers/instruments/climats/spirale.hpp"
#include "drivers/instruments/espec/espec.hpp"
#include "drivers/instruments/frames/frame_folder.hpp"
#include "drivers/instruments/genicam/camera.hpp"
#include "drivers/instruments/keithley/keithley.hpp"
#include "drivers/instruments/manual/manual_chamber.hpp"
#include "drivers/instruments/ocean_optics/usb2000.hpp"
#include "drivers/instruments/optris/optris_ct.hpp"
#include "drivers/instruments/profile/profile.hpp"
#include "drivers/instruments/watlow/watlow.hpp"
#include "drivers/instruments/weiss/weiss.hpp"

namespace adtbench::drivers {

bool Driver::fills(Role role) const { return std::ranges::find(roles, role) != roles.end(); }

std::vector<Address::Kind> text_transports() {
  using enum Address::Kind;
  return {tcp, serial, gpib, vxi11, usbtmc};
}

const std::vector<Driver>& catalogue() {
  using enum Address::Kind;
  using enum Role;
  static const std::vector<Driver> all = {
      {"keithley-2600",
       {source, pulsed_source},
       text_transports(),
       make_keithley_2600,
       {"terminator"},
       {"a", "b"}},
      {"keithley-2700",
       {voltmeter, relay_switch, thermometer},
       text_transports(),
       make_keithley_2700,
       {"terminator"},
       {},
       {101, 599}},
      {"climats-spirale", {chamber}, {tcp, serial}, make_spirale, {"terminator"}},
      {"weiss-simserv", {chamber}, {tcp, serial}, make_simserv, {"station", "humidity_switch"}},
      {"weiss-ascii2", {chamber}, {tcp, serial}, make_ascii2, {"station", "humidity_switch", "setpoints"}},
      {"espec", {chamber}, {tcp, serial, gpib}, make_espec, {"station", "terminator"}},
      {"watlow-f4", {chamber}, {tcp, serial}, make_watlow_f4, {"station", "framing", "run_event"}},
      {"watlow-f4t", {chamber}, {tcp, serial}, make_watlow_f4t, {"station", "framing", "run_event"}},
      {"manual", {chamber}, {none}, make_manual_chamber},
      {"ocean-usb2000", {spectrometer}, {serial, tcp, usb}, make_usb2000},
      {"genicam", {camera}, {genicam}, make_genicam_camera, {"kelvin_per_count", "pixel_format", "features"}},
      {"flir-ax5", {camera}, {genicam}, make_flir_ax5, {"mode", "features"}},
      {"flir-a6x5", {camera}, {genicam}, make_flir_a6x5, {"mode", "features"}},
      {"frame-folder", {camera}, {folder}, make_frame_folder, {"kelvin_per_count", "frame_unit"}},
      {"optris-ct", {camera, thermometer}, {serial, tcp}, make_optris_ct, {"station", "emissivity"}},
  };
  return all;
}

const Driver& driver_named(std::string_view name) {
  const auto found = std::ranges::find(catalogue(), name, &Driver::name);
  if (found == catalogue().end()) throw std::out_of_range("there is no driver " + std::string(name));
  return *found;
}

const Driver& driver_of(const InstrumentSettings& settings) {
  return settings.profile ? settings.profile->driver : driver_named(settings.driver);
}

}  // namespace adtbench::drivers
