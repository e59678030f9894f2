#pragma once

#include <string>
#include <vector>

#include "drivers/api/address.hpp"

/// What is plugged into this machine. Nothing is opened, and nothing is sent.
namespace adtbench::drivers {

struct LocalPort {
  /// By a name that survives replugging, where there is one.
  Address address{};
  /// Under /dev.
  std::string device{};
  std::string description{};
};

/// Serial ports, usbtmc instruments and Ocean Optics spectrometers.
std::vector<LocalPort> local_ports();

/// Why this account cannot open a device, and what to do about it. Empty if it can.
std::string permission_advice(const std::string& device);

/// "minicom (process 123)". Empty if no other process is seen to have the device open.
std::string holder_of(const std::string& device);

}  // namespace adtbench::drivers
