#include "daemon/daemon.hpp"

#include "daemon/rpc/messages.hpp"

namespace adtbench {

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
      fitter_(store_),
      engine_(
          {bench_, link_.clock(), store_,
           [this](int test, const Event& event) { alerts_.consider(test, event); },
           [this](int test, int readout) { fitter_.request(test, readout); }},
          [this](const drivers::InstrumentSettings& settings) { return link_.make_instrument(settings); }) {}

v1::TestStatus Daemon::status(int test) {
  v1::TestStatus status;
  if (Archive archive(store_.file()); test == 0 && archive.latest_test() == 0) {
    status.set_state(v1::STATE_IDLE);
  } else {
    status = stored_status(archive, test);
  }
  status.set_storage_problem(store_.health().problem);
  fitter_.bring_up_to_date(status);
  const std::optional<Engine::Live> live = engine_.live(static_cast<int>(status.test()));
  if (!live) return status;
  if (!status.storage_problem().empty()) {
    status.set_state(to_message(live->state));
    status.set_reason(live->reason);
  }
  status.set_outputs_confirmed(live->outputs_confirmed && status.state() == to_message(live->state));
  for (const InstrumentHealth& health : live->instruments) *status.add_instruments() = to_message(health);
  return status;
}

bool Daemon::finished(int test) {
  const StoredTest stored = Archive(store_.file()).test(test);
  return stored.position.ended() && fitter_.done_with(stored.id);
}

v1::ImportResult Daemon::import(const std::function<v1::ImportResult(Store&, UtcTime)>& importer) {
  v1::ImportResult result;
  engine_.between_calls([&] { result = importer(store_, link_.clock().utc()); });
  const auto test = static_cast<int>(result.test());
  if (result.values() > 0) fitter_.request(test, Archive(store_.file()).test(test).position.readouts - 1);
  return result;
}

}  // namespace adtbench
