#include <algorithm>
#include <catch2/catch.hpp>
#include <fstream>

#include "daemon/api/access/gate.hpp"
#include "daemon/api/rpc/api.hpp"
#include "daemon/config/shipped_files.hpp"
#include "daemon/service/daemon.hpp"
#include "tests/daemon/volatile_disk.hpp"
#include "tests/scratch_folder.hpp"

using namespace adtbench;
using tests::ScratchFolder;
using tests::VolatileDisk;

namespace {

constexpr const char* short_plan = R"(
name = "Power cuts"
group = [{ name = "all", units = ["A01", "A02", "B01"] }]
step = [{ duration = "30h", temperature_c = 85, current_ma = 350 }]
readout = { interval = "10h" }
analysis = { models = ["wiener"] }
)";

Bench bench() {
  Bench demo = parse_bench(std::string(demo_bench_toml), "bench");
  demo.simulator->speed = HUGE_VAL;
  return demo;
}

struct Cut {
  VolatileDisk::Image image;
  /// The number of records that a client could have read before the power cut.
  std::size_t published = 0;
};

/// Streams a test from its start to its end.
std::vector<std::string> stream(Daemon& daemon) {
  std::vector<std::string> records;
  const auto ask = [](google::protobuf::Message& request) {
    dynamic_cast<v1::WatchRequest&>(request).set_after_cursor(0);
    return true;
  };
  const auto receive = [&](const google::protobuf::Message& update) {
    if (!dynamic_cast<const v1::Update&>(update).has_status()) records.push_back(update.DebugString());
    return true;
  };
  Gate gate("");
  Api(daemon, gate).serve({.method = "Watch", .read = ask, .write = receive, .connected = [] {
                             return true;
                           }});
  return records;
}

/// Runs a test and chooses `count` of its writes and syncs at random. For each of them, it saves what the
/// disk would contain after a power cut at that moment.
std::vector<std::string> run_with_cuts(bool honest_disk, std::size_t count, std::vector<Cut>& cuts) {
  const ScratchFolder folder;

  std::mt19937 random(Catch::rngSeed());
  std::size_t operations = 0;
  VolatileDisk disk(honest_disk);
  Daemon daemon(bench(), folder.path(), true);
  daemon.recover();
  daemon.engine().start({}, short_plan, "plan");
  disk.before_each_operation([&] {
    const std::size_t place = cuts.size() < count ? cuts.size() : random() % (operations + 1);
    ++operations;
    if (place >= count) return;
    cuts.resize(std::max(cuts.size(), place + 1));
    cuts[place] = {disk.after_power_cut(random),
                   static_cast<std::size_t>(Archive(daemon.store().file()).last_cursor())};
  });
  std::vector<std::string> records = stream(daemon);
  disk.before_each_operation(nullptr);
  return records;
}

/// Starts a daemon on the files that a power cut has left. Returns whether the daemon has every published
/// record and completes the test.
bool survives(const Cut& cut, const std::vector<std::string>& published) {
  const ScratchFolder folder;
  for (const auto& [name, content] : cut.image)
    std::ofstream(folder.path() / name, std::ios::binary) << content;
  try {
    Daemon daemon(bench(), folder.path(), true);
    Database database(daemon.store().file(), Database::Access::read);
    if (database.integer("SELECT count(*) FROM pragma_integrity_check WHERE integrity_check != 'ok'") > 0)
      return false;
    daemon.recover();
    // The new simulator's clock starts behind the records, so the test waits for an operator.
    daemon.store().flush();
    if (daemon.status(0).state() == v1::STATE_HOLDING) daemon.engine().resume({}, 0);
    const std::vector<std::string> records = stream(daemon);
    const std::span shown(published.data(), cut.published);
    return records.size() >= shown.size() && std::equal(shown.begin(), shown.end(), records.begin()) &&
           daemon.status(0).state() == v1::STATE_COMPLETED;
  } catch (const std::exception& error) {
    UNSCOPED_INFO(error.what());
    return false;
  }
}

std::ptrdiff_t losses(bool honest_disk, std::size_t count) {
  set_log_level(Severity::alarm);
  std::vector<Cut> cuts;
  const std::vector<std::string> published = run_with_cuts(honest_disk, count, cuts);
  REQUIRE(cuts.size() == count);
  REQUIRE(std::ranges::any_of(cuts, [](const Cut& cut) { return cut.published > 0; }));
  return std::ranges::count_if(cuts, [&](const Cut& cut) { return !survives(cut, published); });
}

}  // namespace

TEST_CASE("A power cut loses nothing that was published") { CHECK(losses(true, 25) == 0); }

TEST_CASE("A disk that ignores syncs does lose published records") { CHECK(losses(false, 10) > 0); }

TEST_CASE("A hundred power cuts", "[.campaign]") { CHECK(losses(true, 100) == 0); }
