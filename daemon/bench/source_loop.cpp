#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "daemon/bench/loops.hpp"

namespace adtbench {
namespace {

using drivers::Source;
using drivers::SourceState;

/// One channel of a source, and the string on it.
class Channel {
 public:
  Channel(Run& run, StringState& string) : run_(run), string_(string), wiring_(string.wiring) {
    const Run::Access state = run.access();
    expect_on_ = string.carries_current() && state->wanted_current_ma(string) > 0;
  }

  /// Returns the time at which the channel needs an extra poll, in addition to the regular ones.
  Instant pass(PollRequest request) {
    const bool responds = run_.connection(wiring_.source).use<Source>([&](Source& source) {
      const std::optional<double> command = decide(source.read(wiring_.channel));
      if (!command) return;
      if (*command > 0) {
        source.drive(wiring_.channel, *command, wiring_.voltage_limit_v);
      } else {
        source.switch_off(wiring_.channel);
      }
      process_change(source.read(wiring_.channel), *command);
    });

    const Run::Access state = run_.access();
    const bool needs_poll = string_.source_checked == 0 || (!responds && string_.source);
    if (!responds) string_.source.reset();
    if (needs_poll) state->request_poll();
    string_.source_checked = request;
    state->confirm_safe();
    if (!responds || state->position.phase != Phase::stress || !string_.carries_current()) return never;
    // A poll at exactly this time accounts for the exposure, so that the stress ends on time.
    const Instant due = state->readout_due();
    return std::min(next_sample_, due > string_.ledger.checkpoint()->at ? due : never);
  }

 private:
  /// Processes a reading, and returns the current that must be set, if any. A current of 0 means off.
  std::optional<double> decide(const SourceState& reading) {
    const Run::Access state = run_.access();
    const bool was_as_wanted = state->as_wanted(string_);
    const bool lost_output = expect_on_ && !reading.on;
    state->observe(string_, reading);
    expect_on_ = reading.on;
    if (lost_output || (was_as_wanted && !state->as_wanted(string_))) {
      state->report(Severity::warning, "source_reset", wiring_.name,
                    fmt::format("the source of string {} was found {}", wiring_.name,
                                reading.on ? "with other settings" : "off"));
      state->request_poll();
    }
    check_load(*state, reading);
    if (reading.on && state->position.phase == Phase::stress && run_.clock().now() >= next_sample_)
      log_sample(*state, reading);

    // While the relay positions are unknown, a source that is already set correctly stays on, but no source
    // is switched on.
    const bool may_be_on = state->relays_as_wanted(string_) || (!string_.relays && state->as_wanted(string_));
    const double current_ma = may_be_on ? state->wanted_current_ma(string_) : 0;
    if (current_ma > 0 ? state->as_wanted(string_) : !reading.on) return std::nullopt;
    // From here on, the switch's loop must assume that the output is on.
    string_.source->on = string_.maybe_on = true;
    string_.source->level_ma.reset();
    ++string_.changes;
    expect_on_ = false;
    return current_ma;
  }

  void process_change(const SourceState& reading, double commanded_ma) {
    if (reading.on != (commanded_ma > 0)) throw drivers::Refused("the output does not follow the command");
    const Run::Access state = run_.access();
    state->observe_change(string_, reading);
    expect_on_ = reading.on;
    last_voltage_v_.reset();
    check_load(*state, reading);
    if (state->position.phase != Phase::reading) state->record();
    state->request_poll();
  }

  // If the string's voltage jumps or the source is in compliance, the voltmeter scans for the faulty unit.
  void check_load(TestState& state, const SourceState& reading) {
    const Instant now = run_.clock().now();
    const bool stress = state.position.phase == Phase::stress && reading.on;
    const bool limited = stress && reading.in_compliance;
    const bool stepped = stress && reading.voltage_v &&
                         (!last_voltage_v_ || std::abs(*reading.voltage_v - *last_voltage_v_) >
                                                  run_.bench().safety.shorted_below_v);
    last_voltage_v_ = stress ? reading.voltage_v : std::nullopt;
    if (stepped || (limited && !limited_since_)) string_.scan_wanted = true;
    if (!limited) limited_since_.reset();
    if (limited && !limited_since_) limited_since_ = now;

    Finding finding{Hazard::compliance, wiring_.name};
    const Duration time_to_find_unit =
        wiring_.voltmeter.empty() ? Duration::zero() : run_.bench().safety.poll;
    if (limited && now - *limited_since_ >= time_to_find_unit &&
        !(string_.scanning && now - *limited_since_ < longest_scan)) {
      finding.message = fmt::format("string {} is at its voltage limit of {:g} V, and carries {:.1f} mA",
                                    wiring_.name, wiring_.voltage_limit_v, reading.current_ma.value_or(0));
    }
    if (!limited || !finding.message.empty()) state.handle_finding(finding);
  }

  void log_sample(TestState& state, const SourceState& reading) {
    next_sample_ = next_multiple(run_.clock().now(), state.plan.monitoring_interval);
    const Quality quality = reading.in_compliance ? Quality::compliance : Quality::good;
    Sample sample = state.new_sample(wiring_.chamber);
    sample.readings = {{wiring_.name, quantity::current, reading.current_ma, quality},
                       {wiring_.name, quantity::voltage, reading.voltage_v, quality}};
    state.monitor(std::move(sample));
  }

  static constexpr Duration longest_scan = std::chrono::seconds(20);

  Run& run_;
  StringState& string_;
  const drivers::StringWiring& wiring_;
  bool expect_on_ = false;
  Instant next_sample_ = Instant::min();
  std::optional<Instant> limited_since_;
  std::optional<double> last_voltage_v_;
};

}  // namespace

void control_source(Run& run, const std::string& instrument) {
  std::vector<StringState*> strings = run.access()->strings_with(&drivers::StringWiring::source, instrument);
  // What happened to the strings while they were not polled can be decided only after their chambers and
  // relays have been read.
  run.wait(never, [&](const TestState& state) {
    return state.closed || std::ranges::all_of(strings, [&](const StringState* string) {
             const auto chamber = state.chambers.find(string->wiring.chamber);
             return (chamber == state.chambers.end() || chamber->second.checked > 0) &&
                    (string->wiring.relay_switch.empty() || string->switch_checked > 0);
           });
  });
  std::vector<Channel> channels;
  channels.reserve(strings.size());
  for (StringState* string : strings) channels.emplace_back(run, *string);
  run.repeat(instrument, run.bench().safety.poll, [&](PollRequest request) {
    Instant next = never;
    for (Channel& channel : channels) next = std::min(next, channel.pass(request));
    return next;
  });
}

}  // namespace adtbench
