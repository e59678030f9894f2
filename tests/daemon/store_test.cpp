#include "daemon/store/store.hpp"

#include <catch2/catch.hpp>
#include <cmath>
#include <fstream>

#include "daemon/store/archive.hpp"
#include "tests/daemon/volatile_disk.hpp"
#include "tests/scratch_folder.hpp"

using namespace adtbench;
using namespace std::chrono_literals;
using Catch::Contains;

namespace {

constexpr std::size_t buffer_bytes = 1 << 20;

Batch beginning() {
  return {.test = 1, .begun = TestRecord{"test"}, .revision = Revision{}, .position = Position{}};
}

Batch voltage(double volts) {
  return {.test = 1, .samples = {{.readings = {{"A", quantity::voltage, volts}}}}};
}

}  // namespace

TEST_CASE("The position is read back as it was stored") {
  const tests::ScratchFolder folder;
  const Position position{State::holding,
                          "why",
                          Phase::reading,
                          2,
                          5h,
                          900h,
                          950h,
                          18,
                          7,
                          {"A3"},
                          {{"A", {Instant(77s), 350, "A1", 85.5, 85}}},
                          UtcTime(1234ms),
                          Instant(78s),
                          "boot"};
  {
    Store store(folder.path(), buffer_bytes);
    store.submit(beginning());
    store.submit({.test = 1, .position = position});
  }
  const Position back = Archive(database_file(folder.path())).test(0).position;
  const auto fields = [](const Position& p) {
    const ExposureCheckpoint& mark = p.checkpoints.at("A");
    return std::tie(p.state, p.reason, p.phase, p.step, p.step_time, p.stress_time, p.next_readout,
                    p.readouts, p.units_read, p.retired, p.time, p.instant, p.epoch, mark.at, mark.current_ma,
                    mark.lit_alone, mark.temperature_c, mark.setpoint_c);
  };
  CHECK((fields(back) == fields(position)));
}

TEST_CASE("A value that is not finite is never stored as good") {
  const tests::ScratchFolder folder;
  Store store(folder.path(), buffer_bytes);
  store.submit(beginning());
  store.submit(voltage(GENERATE(NAN, INFINITY)));
  REQUIRE(store.flush());
  const StoredReading reading = Archive(store.file()).readings({.test = 1}).at(0);
  CHECK((!reading.value && reading.quality == "overflow"));
}

TEST_CASE("A failing disk delays records, but does not lose or duplicate them") {
  const tests::ScratchFolder folder;
  tests::VolatileDisk disk(true);
  Store store(folder.path(), buffer_bytes);
  store.submit(beginning());
  REQUIRE(store.flush());
  disk.fail(GENERATE(tests::VolatileDisk::Failure::full, tests::VolatileDisk::Failure::sync));
  int count = 0;
  while (!store.health().half_full) store.submit(voltage(count++));
  CHECK_FALSE(store.flush());
  CHECK_FALSE(store.health().problem.empty());
  CHECK(Archive(store.file()).readings({.test = 1}).empty());

  disk.fail(tests::VolatileDisk::Failure::none);
  store.wait_for_commit(store.commits(), 60s);
  REQUIRE(store.flush());
  const std::vector<StoredReading> readings = Archive(store.file()).readings({.test = 1});
  REQUIRE(readings.size() == static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) REQUIRE(readings[i].value == i);
}

TEST_CASE("A file that is not a database of this version is refused and not changed") {
  const tests::ScratchFolder folder;
  const std::filesystem::path file = database_file(folder.path());
  std::string message;
  SECTION("from a later version") {
    Store(folder.path(), buffer_bytes).flush();
    Database(file, Database::Access::write).run_script("PRAGMA user_version = 999");
    message = "newer adtbench";
  }
  SECTION("from another program") {
    Database(file, Database::Access::write).run_script("CREATE TABLE mine (x)");
    message = "not an adtbench database";
  }
  SECTION("not a database") {
    std::ofstream(file) << std::string(5000, 'x');
    message = "not a database";
  }
  const auto before = std::pair(file_size(file), last_write_time(file));
  CHECK_THROWS_WITH(Store(folder.path(), buffer_bytes), Contains(message));
  CHECK((std::pair(file_size(file), last_write_time(file)) == before));
}

TEST_CASE("A record that the database rejects blocks no other") {
  const tests::ScratchFolder folder;
  Store store(folder.path(), buffer_bytes);
  store.submit(beginning());
  store.submit(voltage(1));
  store.submit(beginning());
  Batch mixed = voltage(2);
  mixed.exposure = {{.hours = NAN}};
  store.submit(mixed);
  store.submit(voltage(3));
  REQUIRE(store.flush());
  CHECK(Archive(store.file()).readings({.test = 1}).size() == 3);
  const std::vector<Store::Notice> notices = store.take_notices();
  REQUIRE(notices.size() == 2);
  CHECK(notices[0].kind == "records_rejected");
}
