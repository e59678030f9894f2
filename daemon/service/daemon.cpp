#include "daemon/service/daemon.hpp"

#include <fmt/core.h>

#include "analysis/numerics/statistics.hpp"
#include "daemon/results/messages.hpp"

namespace adtbench {
namespace {

void add_alarms(const Engine::Live& live, bool responsive, v1::TestStatus& status) {
  const auto add = [&](std::string_view kind, const std::string& subject, const std::string& message) {
    v1::Alarm& alarm = *status.add_alarms();
    alarm.set_kind(std::string(kind));
    alarm.set_subject(subject);
    alarm.set_message(message);
  };
  for (const Finding& finding : live.hazards)
    add(interlock(finding.hazard).name, finding.subject, finding.message);
  for (const InstrumentHealth& health : live.instruments) {
    if (!health.problem.empty())
      add("instrument_fault", health.name, health.name + " is unavailable: " + health.problem);
  }
  if (!status.storage_problem().empty())
    add("storage_failed", "", "the database cannot be written: " + status.storage_problem());
  if (!responsive) add("error", "", "an instrument's thread is stuck: restart the daemon");
}

void add_time_remaining(const Engine::Live& live, Archive& archive, v1::TestStatus& status) {
  const auto test = static_cast<int>(status.test());
  // This uses the median, because a pause or an outage is counted as part of the next readout.
  const std::vector<double> lost = archive.hours_lost_to_readouts(test, 9);
  const double hours_of_each = lost.empty() ? 0 : std::max(0.0, analysis::median_of(lost));
  // Both times count from the moment of the stored status, and the engine may be ahead of that moment.
  const double since = std::max(0.0, to_hours(live.stress_time) - status.test_hours());
  status.set_hours_to_readout(to_hours(live.stress_to_readout) + since);
  status.set_hours_to_end(to_hours(live.stress_to_end) + since + live.readouts_left * hours_of_each);
  status.set_readouts_left(live.readouts_left);
  for (const Engine::Chamber& chamber : live.chambers) {
    v1::ChamberStatus& message = *status.add_chambers();
    message.set_name(chamber.name);
    if (chamber.temperature_c) message.set_temperature_c(*chamber.temperature_c);
    if (chamber.setpoint_c) message.set_setpoint_c(*chamber.setpoint_c);
  }
}

}  // namespace

v1::InstrumentStatus to_message(const InstrumentHealth& health) {
  v1::InstrumentStatus message;
  message.set_name(health.name);
  message.set_identity(health.identity);
  message.set_problem(health.problem);
  return message;
}

Daemon::Daemon(Bench bench, const std::filesystem::path& directory, bool own_simulator)
    : bench_(std::move(bench)),
      store_(directory, bench_.buffer_bytes),
      link_(bench_, directory, own_simulator),
      alerts_(bench_),
      fitter_(store_,
              [this](int test, Event& event) {
                event.time = now();
                log(event.severity,
                    fmt::format("test {} at {:.1f} h: {}", test, event.test_hours, event.message));
                alerts_.consider(test, event);
              }),
      engine_(
          {bench_, link_.clock(), store_,
           [this](int test, const Event& event) { alerts_.consider(test, event); },
           [this](int test, int readout) { fitter_.request(test, readout); }},
          [this](const drivers::InstrumentSettings& settings) { return link_.make_instrument(settings); }) {}

v1::TestStatus Daemon::status(int test) {
  v1::TestStatus status;
  Archive archive(store_.file());
  if (test == 0 && archive.latest_test() == 0) {
    status.set_state(v1::STATE_IDLE);
  } else {
    status = stored_status(archive, test);
  }
  status.set_storage_problem(store_.health().problem);
  fitter_.update_fits(status);
  const std::optional<Engine::Live> live = engine_.live(static_cast<int>(status.test()));
  if (!live) return status;
  if (!status.storage_problem().empty()) {
    status.set_state(to_message(live->state));
    status.set_reason(live->reason);
  }
  status.set_outputs_confirmed(live->outputs_confirmed && status.state() == to_message(live->state));
  for (const InstrumentHealth& health : live->instruments) *status.add_instruments() = to_message(health);
  for (const Engine::Chamber& chamber : live->chambers) {
    if (bench_.instrument(chamber.name).set_by_hand()) status.add_chambers_set_by_hand(chamber.name);
  }
  if (has_ended(status)) return status;
  add_alarms(*live, engine_.responsive(), status);
  add_time_remaining(*live, archive, status);
  return status;
}

bool Daemon::finished(int test) {
  const StoredTest stored = Archive(store_.file()).test(test);
  return stored.position.ended() && fitter_.done_with(stored.id);
}

v1::ImportResult Daemon::import(const std::function<v1::ImportResult(Store&)>& importer) {
  v1::ImportResult result;
  engine_.run_exclusively([&] { result = importer(store_); });
  const auto test = static_cast<int>(result.test());
  if (result.values() > 0) fitter_.request(test, Archive(store_.file()).test(test).position.readouts - 1);
  return result;
}

}  // namespace adtbench
