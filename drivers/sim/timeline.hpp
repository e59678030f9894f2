#pragma once

#include <string>

#include "drivers/api/address.hpp"
#include "drivers/api/thermal_image.hpp"
#include "drivers/base/clock.hpp"

namespace adtbench::sim {

/// What the daemon needs of a simulated bench beside the instruments' own protocols, in its process or
/// another.
class Timeline {
 public:
  struct Moment {
    Instant now;
    /// When an instrument will next send something or a fault will strike, if nothing more is asked.
    Instant next_event;
  };

  virtual ~Timeline() = default;

  /// Lets the instruments take in all that was sent to them, and then moves time on to `to` if that is later.
  virtual Moment advance(Instant to) = 0;

  /// The UTC time at which the simulation began.
  [[nodiscard]] virtual UtcTime origin() const = 0;
  [[nodiscard]] virtual double speed() const = 0;
  /// Where the instrument, or its adapter, is played.
  virtual drivers::Address address_of(const std::string& instrument) = 0;
  /// Empty while the camera is out of order.
  virtual drivers::ThermalImage scene(const std::string& camera) = 0;
};

}  // namespace adtbench::sim
