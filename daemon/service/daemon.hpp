#pragma once

#include <filesystem>
#include <memory>

#include "adtbench/v1/bench.pb.h"
#include "daemon/sequence/engine.hpp"
#include "daemon/service/alerts/alerts.hpp"
#include "daemon/service/bench_link.hpp"
#include "daemon/service/online_fitter.hpp"

namespace adtbench {

v1::InstrumentStatus to_message(const InstrumentHealth& health);

/// All parts of the daemon for one bench and its data directory. No test runs until `engine().recover()` is
/// called.
class Daemon {
 public:
  Daemon(Bench bench, const std::filesystem::path& directory, bool own_simulator);
  ~Daemon() { engine_.shut_down(); }

  Engine& engine() { return engine_; }
  [[nodiscard]] const Bench& bench() const { return bench_; }
  UtcTime now() { return link_.clock().utc(); }
  Store& store() { return store_; }
  [[nodiscard]] const BenchLink& link() const { return link_; }

  /// Returns the status of a test. For 0, this is the latest test, or the idle state if there is no test.
  v1::TestStatus status(int test);

  /// Returns whether the test has ended and its last fit is on disk, so that the engine will add no more
  /// records.
  bool finished(int test);

  /// Runs one of the functions of importing.hpp, and then requests a fit of the test.
  v1::ImportResult import(const std::function<v1::ImportResult(Store&)>& importer);

 private:
  Bench bench_;
  Store store_;
  BenchLink link_;
  Alerts alerts_;
  OnlineFitter fitter_;
  Engine engine_;
};

}  // namespace adtbench
