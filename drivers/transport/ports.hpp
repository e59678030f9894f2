#pragma once

#include <string>
#include <vector>

#include "drivers/api/address.hpp"

/// Finds the devices that are plugged into this machine. These functions open no device and send nothing.
namespace adtbench::drivers {

struct LocalPort {
  /// The address uses a name that stays the same after replugging, if the device has such a name.
  Address address{};
  /// The path of the device file under /dev.
  std::string device{};
  std::string description{};
};

/// Lists serial ports, usbtmc instruments and Ocean Optics spectrometers.
std::vector<LocalPort> local_ports();

/// Explains why this account cannot open a device, and what to do about it. Returns an empty string if the
/// account can open it.
std::string permission_advice(const std::string& device);

/// Names another process that has the device open, such as "minicom (process 123)". Returns an empty string
/// if no such process is visible.
std::string holder_of(const std::string& device);

}  // namespace adtbench::drivers
