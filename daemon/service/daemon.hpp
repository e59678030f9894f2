#pragma once

#include <filesystem>
#include <memory>

#include "adtbench/v1/bench.pb.h"
#include "daemon/sequence/engine.hpp"
#include "daemon/service/alerts.hpp"
#include "daemon/service/bench_link.hpp"
#include "daemon/service/online_fitter.hpp"

namespace adtbench {

v1::InstrumentStatus to_message(const InstrumentHealth& health);

/// One bench and its data directory, with all the parts put together. Nothing moves until
/// `engine().recover()`.
class Daemon {
 public:
  Daemon(Bench bench, const std::filesystem::path& directory, bool own_simulator);
  ~Daemon() { engine_.shut_down(); }

  Engine& engine() { return engine_; }
  [[nodiscard]] const Bench& bench() const { return bench_; }
  UtcTime now() { return link_.clock().utc(); }
  Store& store() { return store_; }
  [[nodiscard]] const BenchLink& link() const { return link_; }

  /// Of the latest test for 0, and idle if there is none.
  v1::TestStatus status(int test);

  /// Whether the test has ended and its last fit is on disk, so that no record of the engine's is still to
  /// come.
  bool finished(int test);

  /// Runs one of the functions of importing.hpp, and then has the test fitted.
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
