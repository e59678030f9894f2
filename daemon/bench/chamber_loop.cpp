#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/bench/loops.hpp"

namespace adtbench {
namespace {

using drivers::Chamber;
using drivers::ChamberState;
using drivers::Climate;

/// Chamber controllers store setpoints with a resolution of 0.1.
bool near(double a, double b) { return std::abs(a - b) < 0.051; }

bool set_to(const Climate& setpoint, const Climate& climate) {
  return near(setpoint.temperature_c, climate.temperature_c) &&
         (!setpoint.humidity_pct || near(*setpoint.humidity_pct, climate.humidity_pct.value_or(0)));
}

/// Returns true unless the reading shows that the chamber is stopped or is not set to `climate`.
bool consistent_with(const ChamberState& reading, const Climate& climate) {
  return reading.running.value_or(true) && (!reading.setpoint || set_to(*reading.setpoint, climate));
}

class ChamberLoop {
 public:
  ChamberLoop(Run& run, const std::string& name)
      : run_(run), name_(name), settings_(run.bench().instrument(name)), connection_(run.connection(name)) {}

  Instant pass(PollRequest request) {
    std::optional<ChamberState> reading;
    connection_.use<Chamber>([&](Chamber& chamber) { reading = chamber.read(); });
    if (reading && !settings_.thermometer.empty()) {
      reading->temperature_c.reset();
      run_.connection(settings_.thermometer).use<drivers::Thermometer>([&](auto& thermometer) {
        reading->temperature_c = thermometer.temperature_c(settings_.thermometer_channel);
      });
    }
    std::optional<Climate> command;
    {
      const Run::Access state = run_.access();
      ChamberView& view = state->chambers.at(name_);
      if (reading) check_identity(*state, view, *reading);
      process_reading(*state, view, view.suspect ? std::nullopt : reading);
      if (reading) command = climate_to_command(*state, view, *reading);
      if (needs_extra_sample(state->position) || state->services.clock.now() >= next_sample_)
        log_sample(*state, view, reading);
      view.responds = reading.has_value();
      if (view.checked == 0) view.checked = 1;
    }
    const bool responds = command ? send(*command) : reading.has_value();
    const Run::Access state = run_.access();
    ChamberView& view = state->chambers.at(name_);
    view.responds = responds;
    view.checked = request;
    if (command && responds) view.applied = command;
    if (command && settings_.set_by_hand()) ask_operator(*state, *command);
    last_pass_ok_ = responds;
    state->confirm_safe();
    return next_sample_;
  }

 private:
  // These chambers cannot report an identity. If a chamber reconnects and has the setpoint of another
  // chamber, the cables are assumed to have been swapped.
  void check_identity(TestState& state, ChamberView& view, const ChamberState& reading) const {
    if (last_pass_ok_ || !reading.setpoint || !view.applied || !reading.running.value_or(true)) return;
    const double setpoint_c = reading.setpoint->temperature_c;
    if (near(setpoint_c, view.applied->temperature_c) ||
        near(setpoint_c, state.wanted_climate(view).temperature_c))
      return;
    for (const auto& [other, other_view] : state.chambers) {
      if (!other_view.applied || !near(setpoint_c, other_view.applied->temperature_c)) continue;
      view.suspect = true;
      state.enter_safe_state(
          fmt::format("the port of chamber {} seems to be connected to chamber {}: check the cables", name_,
                      other),
          "chambers_swapped", name_);
    }
  }

  void process_reading(TestState& state, ChamberView& view, const std::optional<ChamberState>& reading) {
    const Instant now = run_.clock().now();
    const Climate wanted = state.wanted_climate(view);
    if (const std::pair target(wanted.temperature_c, state.powered()); target != target_) {
      target_ = target;
      view.history.set_setpoint(now, wanted.temperature_c);
    }
    view.history.add(now, reading, state.plan.readout.stable_for);
    const std::optional<double> temperature_c =
        reading && reading->temperature_c ? state.temperature_c(name_) : std::nullopt;

    const bool disturbed = reading && view.applied && !consistent_with(*reading, wanted) &&
                           !(reading->running.value_or(true) &&
                             near(reading->setpoint->temperature_c, view.applied->temperature_c));
    if (disturbed) {
      state.report(
          Severity::warning, "chamber_reset", name_,
          fmt::format("chamber {} was found stopped or at another setpoint, so adtbench sets it again",
                      name_));
      view.applied.reset();
    }
    for (auto& [name, string] : state.strings) {
      if (string.wiring.chamber != name_) continue;
      if (temperature_c) string.ledger.add_temperature(now, *temperature_c);
      if (disturbed || (view.checked == 0 && !temperature_c)) string.ledger.chamber_interrupted();
    }
    for (const Finding& finding : view.history.check(now, state.plan.trip_temperature_c, state.powered()))
      state.handle_finding(finding);
    state.check_unit_temperatures();
  }

  /// Returns the climate that must be sent to the chamber now, if any.
  std::optional<Climate> climate_to_command(const TestState& state, ChamberView& view,
                                            const ChamberState& reading) const {
    const Climate wanted = state.wanted_climate(view);
    // If the setpoint cannot be read, it is trusted only as long as the connection has not been interrupted.
    if (consistent_with(reading, wanted) && (reading.setpoint || (last_pass_ok_ && view.applied == wanted))) {
      view.applied = wanted;
      return std::nullopt;
    }
    if (view.applied == wanted) view.applied.reset();
    // The current is switched off before the chamber cools. The loop does not wait for a source that does not
    // respond.
    const bool current_flows = std::ranges::any_of(state.strings, [&](const auto& entry) {
      const StringState& string = entry.second;
      return string.wiring.chamber == name_ &&
             (string.source_checked == 0 || (string.source && string.source->on));
    });
    return !state.powered() && current_flows ? std::nullopt : std::optional(wanted);
  }

  bool send(const Climate& climate) {
    return connection_.use<Chamber>([&](Chamber& chamber) {
      chamber.hold(climate);
      if (!consistent_with(chamber.read(), climate)) {
        throw drivers::Refused(fmt::format(
            "the setpoint of {:g} °C was accepted, but the chamber does not report it when read back",
            climate.temperature_c));
      }
    });
  }

  void ask_operator(TestState& state, const Climate& climate) const {
    state.report(
        Severity::warning, "set_by_hand", name_,
        fmt::format("set chamber {} to {:g} °C{} by hand", name_, climate.temperature_c,
                    climate.humidity_pct ? fmt::format(" and {:g} % RH", *climate.humidity_pct) : ""));
  }

  /// Returns true once after a trip or at the start of a readout. These often fall between two regular
  /// samples.
  bool needs_extra_sample(const Position& position) {
    const bool now = position.state == State::safe ||
                     (position.state == State::running && position.phase == Phase::reading);
    const std::optional<State> before =
        std::exchange(extra_sample_state_, now ? std::optional(position.state) : std::nullopt);
    return now && before != extra_sample_state_;
  }

  void log_sample(TestState& state, const ChamberView& view, const std::optional<ChamberState>& reading) {
    next_sample_ = next_multiple(run_.clock().now(), state.plan.monitoring_interval);
    if (!reading) return;
    const Quality quality = view.suspect ? Quality::unconfirmed : Quality::good;
    Quality of_temperature = view.history.frozen() ? Quality::frozen : quality;
    if (!reading->temperature_c) of_temperature = Quality::missing;
    Sample sample = state.new_sample(name_);
    if (std::exchange(last_sample_, sample.time) == sample.time) return;
    sample.readings.push_back({name_, quantity::temperature, reading->temperature_c, of_temperature});
    if (settings_.set_by_hand() && view.applied)
      sample.readings.push_back({name_, quantity::setpoint, view.applied->temperature_c});
    if (reading->setpoint)
      sample.readings.push_back({name_, quantity::setpoint, reading->setpoint->temperature_c, quality});
    if (reading->humidity_pct)
      sample.readings.push_back({name_, quantity::humidity, reading->humidity_pct, quality});
    state.monitor(std::move(sample));
  }

  Run& run_;
  std::string name_;
  const drivers::InstrumentSettings& settings_;
  Connection& connection_;
  Instant next_sample_ = Instant::min();
  std::optional<std::pair<double, bool>> target_;
  UtcTime last_sample_;
  std::optional<State> extra_sample_state_;
  /// True if the chamber responded in the last pass.
  bool last_pass_ok_ = false;
};

}  // namespace

void control_chamber(Run& run, const std::string& instrument) {
  ChamberLoop loop(run, instrument);
  run.repeat(instrument, run.bench().safety.poll, [&](PollRequest request) { return loop.pass(request); });
}

}  // namespace adtbench
