#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/base/clock.hpp"

namespace adtbench::sim {

struct Fault {
  enum class Kind {
    late_reply,
    half_reply,
    noise,
    silence,
    disconnect,
    power_cycle,
    unplug,
    swap,
    overshoot,
    stick,
    runaway,
    sensor_frozen,
    sensor_lost,
    alarm,
    door_open,
    overflow,
    saturate,
    lose_framing,
    open,
    short_circuit,
    overheat,
    discolour,
  };

  Kind kind = Kind::silence;
  /// An instrument, or a unit.
  std::string target{};
  /// Since the simulation began.
  Duration at{};
  /// Without it, a fault of replies strikes the next reply only, and any other lasts for ever.
  std::optional<Duration> lasts{};
  Duration delay = std::chrono::seconds(30);  // late_reply
  double kelvin = 20;                         // overshoot, overheat; per hour for runaway
  std::string other{};                        // swap
};

/// How a kind of fault is written in a bench file, and what it can strike.
struct FaultName {
  enum class Target { instrument, wire, serial_wire, chamber, voltmeter, spectrometer, unit };
  std::string_view name;
  Fault::Kind kind;
  Target target;
};

const std::vector<FaultName>& fault_names();

/// Says which of a script of faults are in force.
class FaultScript {
 public:
  explicit FaultScript(std::vector<Fault> faults);

  /// Treats single strikes up to `now` as past, for a simulation that carries on from a saved state.
  void skip_to(Instant now);

  [[nodiscard]] const Fault* in_force(Fault::Kind kind, std::string_view target, Instant now) const;

  /// As `in_force`, for faults of replies: one without a duration is used up.
  const Fault* strike(Fault::Kind kind, std::string_view target, Instant now);

  /// Whether a fault of this kind has begun since the last call.
  bool begins(Fault::Kind kind, std::string_view target, Instant now);

  /// When a fault next begins or ends.
  [[nodiscard]] Instant next_change(Instant now) const;

 private:
  std::vector<Fault> faults_;
  std::vector<bool> spent_;
};

}  // namespace adtbench::sim
