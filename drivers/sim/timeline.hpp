#pragma once

#include <string>

#include "drivers/api/address.hpp"
#include "drivers/api/thermal_image.hpp"
#include "drivers/base/clock.hpp"

namespace adtbench::sim {

/// The daemon's interface to a simulated bench, for everything except the instruments' own protocols. The
/// simulator may be in the same process or in another one.
class Timeline {
 public:
  struct Moment {
    Instant now;
    /// The next time at which an instrument will send something or a fault will occur, if no further requests
    /// arrive.
    Instant next_event;
  };

  virtual ~Timeline() = default;

  /// Lets the instruments process everything that was sent to them. Then advances the time to `to`, if that
  /// is in the future.
  virtual Moment advance(Instant to) = 0;

  /// The UTC time at which the simulation began.
  [[nodiscard]] virtual UtcTime origin() const = 0;
  [[nodiscard]] virtual double speed() const = 0;
  /// Returns the address at which the simulator serves the instrument or its adapter.
  virtual drivers::Address address_of(const std::string& instrument) = 0;
  /// Returns the image that the camera sees. The image is empty while the camera has a fault.
  virtual drivers::ThermalImage scene(const std::string& camera) = 0;
};

}  // namespace adtbench::sim
