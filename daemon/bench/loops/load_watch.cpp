#include "daemon/bench/loops/load_watch.hpp"

#include <algorithm>
#include <cmath>

namespace adtbench {

double flowing_current_ma(const drivers::SourceState& reading) {
  constexpr double share = 0.01;
  if (!reading.on) return 0;
  const double level_ma = reading.level_ma.value_or(0);
  const double measured_ma = reading.current_ma.value_or(reading.in_compliance ? 0 : level_ma);
  if (measured_ma <= share * level_ma) return 0;
  return std::abs(measured_ma - level_ma) <= share * level_ma ? level_ma : measured_ma;
}

bool within_tolerance(const SafetySettings& settings, double current_ma, double wanted_ma) {
  return std::abs(current_ma - wanted_ma) <= settings.current_tolerance_pct / 100 * wanted_ma;
}

double LoadWatch::voltage_step_v(const drivers::SourceState& reading) const {
  if (!previous_ || !previous_->voltage_v || !reading.voltage_v) return 0;
  const double step_v = *reading.voltage_v - *previous_->voltage_v;
  return std::abs(step_v) > std::max(settings_.shorted_below_v, 0.1) ? step_v : 0;
}

bool LoadWatch::surprising(const drivers::SourceState& reading) const {
  if (!reading.on) return false;
  const double usual_ma = previous_ ? flowing_current_ma(*previous_) : reading.level_ma.value_or(0);
  return voltage_step_v(reading) != 0 || std::abs(flowing_current_ma(reading) - usual_ma) > 0.01 * usual_ma;
}

bool LoadWatch::check(Instant now, StringState& string) {
  const drivers::SourceState& reading = *string.source;
  if (!reading.on || !string.settled || string.lease == nullptr) {
    reset();
    return false;
  }
  const double step_v = voltage_step_v(reading);
  const bool changed = previous_ && (step_v != 0 || previous_->in_compliance != reading.in_compliance);
  if (changed) string.load_changed_at = now;
  if (string.lease->stressing() && (changed || !previous_)) string.check_wanted = true;
  previous_ = reading;
  return step_v > 0;
}

}  // namespace adtbench
