#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "daemon/config/hazard.hpp"
#include "drivers/api/roles.hpp"

namespace adtbench {

/// What one chamber's readings say over time: whether it is stable, and whether it is safe.
class ChamberHistory {
 public:
  ChamberHistory(std::string chamber, const SafetySettings& settings, Instant now);

  /// `state` is empty if the chamber could not be read. Temperatures are kept for `remember`.
  void add(Instant now, const std::optional<drivers::ChamberState>& state, Duration remember);

  /// Restarts the wait for the setpoint, and for stability.
  void aim_at(Instant now, double setpoint_c);

  /// The latest temperature, if it is recent and alive.
  [[nodiscard]] std::optional<double> temperature_c(Instant now) const;
  [[nodiscard]] bool frozen() const;
  /// As last read.
  [[nodiscard]] std::optional<double> humidity_pct() const { return state_.humidity_pct; }

  /// Whether the readings of the last `span` lie within `range_k` of each other, and the latest near the
  /// setpoint.
  [[nodiscard]] bool stable(Instant now, Duration span, double range_k, double tolerance_k) const;

  /// Every chamber interlock. The door and the setpoint matter only while `running`.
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
