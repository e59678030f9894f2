#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/bench/loops.hpp"

namespace adtbench {
namespace {

using drivers::Chamber;
using drivers::ChamberState;
using drivers::Climate;

/// Controllers keep setpoints to a tenth.
bool near(double a, double b) { return std::abs(a - b) < 0.051; }

bool set_to(const Climate& setpoint, const Climate& climate) {
  return near(setpoint.temperature_c, climate.temperature_c) &&
         (!setpoint.humidity_pct || near(*setpoint.humidity_pct, climate.humidity_pct.value_or(0)));
}

/// Whether nothing in the reading speaks against the chamber holding `climate`.
bool may_hold(const ChamberState& reading, const Climate& climate) {
  return reading.running.value_or(true) && (!reading.setpoint || set_to(*reading.setpoint, climate));
}

class ChamberLoop {
 public:
  ChamberLoop(Run& run, const std::string& name)
      : run_(run), name_(name), settings_(run.bench().instrument(name)), connection_(run.connection(name)) {}

  Instant pass(Request request) {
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
      take_in(*state, view, view.suspect ? std::nullopt : reading);
      if (reading) command = needed(*state, view, *reading);
      if (is_a_moment(state->position) || state->services.clock.now() >= next_sample_)
        log_sample(*state, view, reading);
      view.answers = reading.has_value();
      if (view.checked == 0) view.checked = 1;
    }
    const bool answers = command ? send(*command) : reading.has_value();
    const Run::Access state = run_.access();
    ChamberView& view = state->chambers.at(name_);
    view.answers = answers;
    view.checked = request;
    if (command && answers) view.applied = command;
    if (command && settings_.set_by_hand()) ask_person(*state, *command);
    trusted_ = answers;
    state->confirm_safe();
    return next_sample_;
  }

 private:
  // These chambers cannot say who they are. One that comes back with another's setpoint is taken to be that
  // other.
  void check_identity(TestState& state, ChamberView& view, const ChamberState& reading) const {
    if (trusted_ || !reading.setpoint || !view.applied || !reading.running.value_or(true)) return;
    const double setpoint_c = reading.setpoint->temperature_c;
    if (near(setpoint_c, view.applied->temperature_c) ||
        near(setpoint_c, state.wanted_climate(view).temperature_c))
      return;
    for (const auto& [other, other_view] : state.chambers) {
      if (!other_view.applied || !near(setpoint_c, other_view.applied->temperature_c)) continue;
      view.suspect = true;
      state.go_safe(
          fmt::format("the port of chamber {} seems to lead to chamber {}: check the cables", name_, other),
          "chambers_swapped", name_);
    }
  }

  void take_in(TestState& state, ChamberView& view, const std::optional<ChamberState>& reading) {
    const Instant now = run_.clock().now();
    const Climate wanted = state.wanted_climate(view);
    if (const std::pair aim(wanted.temperature_c, state.powered()); aim != aim_) {
      aim_ = aim;
      view.history.aim_at(now, wanted.temperature_c);
    }
    view.history.add(now, reading, state.plan.readout.stable_for);
    const std::optional<double> temperature_c =
        reading && reading->temperature_c ? state.temperature_c(name_) : std::nullopt;

    const bool disturbed = reading && view.applied && !may_hold(*reading, wanted) &&
                           !(reading->running.value_or(true) &&
                             near(reading->setpoint->temperature_c, view.applied->temperature_c));
    if (disturbed) {
      state.report(Severity::warning, "chamber_reset", name_,
                   fmt::format("chamber {} was found stopped or set otherwise, and is set again", name_));
      view.applied.reset();
    }
    for (auto& [name, string] : state.strings) {
      if (string.wiring.chamber != name_) continue;
      if (temperature_c) string.ledger.add_temperature(now, *temperature_c);
      if (disturbed || (view.checked == 0 && !temperature_c)) string.ledger.chamber_interrupted();
    }
    for (const Finding& finding : view.history.check(now, state.plan.trip_temperature_c, state.powered()))
      state.judge(finding);
    state.judge_unit_temperatures();
  }

  /// The climate to command now, if any.
  std::optional<Climate> needed(const TestState& state, ChamberView& view,
                                const ChamberState& reading) const {
    const Climate wanted = state.wanted_climate(view);
    // Where the setpoint cannot be read, only an unbroken connection vouches for it.
    if (may_hold(reading, wanted) && (reading.setpoint || (trusted_ && view.applied == wanted))) {
      view.applied = wanted;
      return std::nullopt;
    }
    if (view.applied == wanted) view.applied.reset();
    // The current goes off first. A source that does not answer is not waited for.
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
      if (!may_hold(chamber.read(), climate)) {
        throw drivers::Refused(fmt::format("the setpoint of {:g} °C was accepted, but does not read back",
                                           climate.temperature_c));
      }
    });
  }

  void ask_person(TestState& state, const Climate& climate) const {
    state.report(
        Severity::warning, "set_by_hand", name_,
        fmt::format("set chamber {} to {:g} °C{} by hand", name_, climate.temperature_c,
                    climate.humidity_pct ? fmt::format(" and {:g} % RH", *climate.humidity_pct) : ""));
  }

  /// A trip, or the start of a readout, which may well fall between two samples.
  bool is_a_moment(const Position& position) {
    const bool now = position.state == State::safe ||
                     (position.state == State::running && position.phase == Phase::reading);
    const std::optional<State> before =
        std::exchange(moment_, now ? std::optional(position.state) : std::nullopt);
    return now && before != moment_;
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
  std::optional<std::pair<double, bool>> aim_;
  UtcTime last_sample_;
  std::optional<State> moment_;
  /// The last pass went well.
  bool trusted_ = false;
};

}  // namespace

void keep_chamber(Run& run, const std::string& instrument) {
  ChamberLoop loop(run, instrument);
  run.repeat(instrument, run.bench().safety.poll, [&](Request request) { return loop.pass(request); });
}

}  // namespace adtbench
