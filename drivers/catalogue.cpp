#include "drivers/catalogue.hpp"

#include <algorithm>

#include "drivers/climats/spirale.hpp"
#include "drivers/genicam/camera.hpp"
#include "drivers/keithley/keithley.hpp"
#include "drivers/ocean_optics/usb2000.hpp"

namespace adtbench::drivers {

bool Driver::fills(Role role) const { return std::ranges::find(roles, role) != roles.end(); }

const std::vector<Driver>& catalogue() {
  using enum Address::Kind;
  static const std::vector<Driver> all = {
      {"keithley-2600", {Role::source}, {tcp, serial}, {"a", "b"}, make_keithley_2600},
      {"keithley-2700", {Role::voltmeter, Role::relay_switch}, {tcp, serial}, {}, make_keithley_2700},
      {"climats-spirale", {Role::chamber}, {tcp, serial}, {}, make_spirale},
      {"ocean-usb2000", {Role::spectrometer}, {serial, tcp}, {}, make_usb2000},
      {"genicam", {Role::camera}, {genicam}, {}, make_genicam_camera},
  };
  return all;
}

const Driver& driver_named(std::string_view name) {
  const auto found = std::ranges::find(catalogue(), name, &Driver::name);
  if (found == catalogue().end()) throw std::out_of_range("there is no driver " + std::string(name));
  return *found;
}

}  // namespace adtbench::drivers
