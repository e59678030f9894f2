#include "daemon/bench/chamber_history.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/common/wording.hpp"

namespace adtbench {
namespace {

/// A reading counts as current until one or two polls have been missed.
Duration max_reading_age(const SafetySettings& settings) {
  return settings.poll * 5 / 2 + std::chrono::seconds(5);
}

}  // namespace

ChamberHistory::ChamberHistory(std::string chamber, const SafetySettings& settings, Instant now)
    : chamber_(std::move(chamber)),
      settings_(settings),
      read_at_(now),
      changed_at_(now),
      near_setpoint_at_(now) {}

void ChamberHistory::add(Instant now, const std::optional<drivers::ChamberState>& state, Duration keep_for) {
  if (state) state_ = *state;
  if (!state || !state->temperature_c) return;
  if (now - read_at_ > max_reading_age(settings_)) recent_.clear();
  if (state->temperature_c != temperature_c_) changed_at_ = now;
  temperature_c_ = state->temperature_c;
  read_at_ = now;
  if (!setpoint_c_ || std::abs(*temperature_c_ - *setpoint_c_) <= settings_.setpoint_tolerance_k)
    near_setpoint_at_ = now;
  recent_.emplace_back(now, *temperature_c_);
  while (recent_.size() > 1 && now - recent_[1].first >= keep_for) recent_.pop_front();
}

void ChamberHistory::set_setpoint(Instant now, double setpoint_c) {
  setpoint_c_ = setpoint_c;
  near_setpoint_at_ = now;
  recent_.clear();
}

bool ChamberHistory::frozen() const { return read_at_ - changed_at_ >= settings_.temperature_frozen_after; }

std::optional<double> ChamberHistory::temperature_c(Instant now) const {
  return now - read_at_ <= max_reading_age(settings_) && !frozen() ? temperature_c_ : std::nullopt;
}

bool ChamberHistory::stable(Instant now, Duration span, double range_k, double tolerance_k) const {
  if (!temperature_c(now) || !setpoint_c_ || recent_.empty() || read_at_ - recent_.front().first < span)
    return false;
  const auto [lowest, highest] = std::ranges::minmax(recent_, {}, &std::pair<Instant, double>::second);
  return highest.second - lowest.second <= range_k + 1e-9 &&
         std::abs(*temperature_c_ - *setpoint_c_) <= tolerance_k;
}

std::vector<Finding> ChamberHistory::check(Instant now, double trip_c, bool running) const {
  std::vector<Finding> findings;
  const auto report = [&](Hazard hazard, bool present, const auto& message) {
    findings.push_back({hazard, chamber_, present ? fmt::format("chamber {} {}", chamber_, message()) : ""});
  };
  const double measured_c = temperature_c_.value_or(NAN);
  report(Hazard::chamber_over_temperature, measured_c > trip_c,
         [&] { return fmt::format("is at {:.1f} °C, above the limit of {:g} °C", measured_c, trip_c); });
  report(Hazard::chamber_alarm, state_.alarm, [] { return "reports a fault"; });
  report(Hazard::door_open, running && state_.door_open, [] { return "has its door open"; });
  report(Hazard::temperature_lost, now - read_at_ >= settings_.temperature_lost_after,
         [&] { return "has not reported a temperature for " + format_duration(now - read_at_); });
  report(Hazard::temperature_frozen, running && frozen(), [&] {
    return fmt::format("has read exactly {:g} °C for {}", measured_c,
                       format_duration(read_at_ - changed_at_));
  });
  report(Hazard::setpoint_not_reached, running && read_at_ - near_setpoint_at_ >= settings_.setpoint_timeout,
         [&] {
           return fmt::format(
               "is at {:.1f} °C, and has been more than {:g} K from its setpoint of {:g} °C for {}",
               measured_c, settings_.setpoint_tolerance_k, setpoint_c_.value_or(NAN),
               format_duration(read_at_ - near_setpoint_at_));
         });
  return findings;
}

}  // namespace adtbench
