#pragma once

#include "daemon/bench/outputs.hpp"

namespace adtbench {

/// Notices from the readings of a source that its load has changed, so that the units must be checked.
class LoadWatch {
 public:
  explicit LoadWatch(const SafetySettings& settings) : settings_(settings) {}

  /// Returns whether the reading is so unusual that it must be taken again before it is believed.
  [[nodiscard]] bool surprising(const drivers::SourceState& reading) const;

  /// Looks at the string's latest reading. Returns true if its voltage has risen by a step.
  bool check(Instant now, StringState& string);

  /// Call this when a command has changed the current, or a reading has failed.
  void reset() { previous_.reset(); }

 private:
  [[nodiscard]] double voltage_step_v(const drivers::SourceState& reading) const;

  const SafetySettings& settings_;
  /// The previous reading of the output, while it was on and had settled.
  std::optional<drivers::SourceState> previous_;
};

/// Returns the current that a reading shows, for the exposure. A measured current within 1 % of the set one
/// counts as the set one, because most sources set a current more accurately than they measure it.
double flowing_current_ma(const drivers::SourceState& reading);

/// Returns whether a current is within the bench's tolerance of the wanted one.
bool within_tolerance(const SafetySettings& settings, double current_ma, double wanted_ma);

}  // namespace adtbench
