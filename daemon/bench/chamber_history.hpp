#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "daemon/config/hazard.hpp"
#include "drivers/api/roles.hpp"

namespace adtbench {

/// The recent readings of one chamber. They show whether the chamber is stable, and whether it is safe.
class ChamberHistory {
 public:
  ChamberHistory(std::string chamber, const SafetySettings& settings, Instant now);

  /// Adds a reading. `state` is empty if the chamber could not be read. Temperatures are kept for the
  /// duration `keep_for`.
  void add(Instant now, const std::optional<drivers::ChamberState>& state, Duration keep_for);

  /// Notes a new setpoint. This restarts the timers for reaching the setpoint and for stability.
  void set_setpoint(Instant now, double setpoint_c);

  /// Returns the latest temperature, unless it is too old or the reading is frozen.
  [[nodiscard]] std::optional<double> temperature_c(Instant now) const;
  [[nodiscard]] bool frozen() const;
  /// Returns the humidity of the latest reading.
  [[nodiscard]] std::optional<double> humidity_pct() const { return state_.humidity_pct; }

  /// Returns whether the readings of the last `span` lie within `range_k` of each other, and the latest
  /// reading is within `tolerance_k` of the setpoint.
  [[nodiscard]] bool stable(Instant now, Duration span, double range_k, double tolerance_k) const;

  /// Checks all chamber interlocks. The door, a frozen temperature and the setpoint are checked only while
  /// `running`.
  [[nodiscard]] std::vector<Finding> check(Instant now, double trip_c, bool running) const;

 private:
  std::string chamber_;
  const SafetySettings& settings_;
  drivers::ChamberState state_;
  std::optional<double> temperature_c_;
  std::optional<double> setpoint_c_;
  std::deque<std::pair<Instant, double>> recent_;
  Instant read_at_;
  Instant changed_at_;
  Instant near_setpoint_at_;
};

}  // namespace adtbench
