#include "daemon/config/schedule.hpp"

#include <catch2/catch.hpp>
#include <random>
#include <set>

namespace adtbench {
namespace {

using std::chrono::hours;

Plan plan_of(const std::vector<int>& step_hours, int interval_hours) {
  Plan plan;
  for (const int length : step_hours) {
    const double temperature_c = 80 + 10 * static_cast<double>(plan.steps.size());
    plan.steps.push_back({hours(length), {{{temperature_c, 85}, 350}}});
  }
  plan.readout.interval = hours(interval_hours);
  return plan;
}

TEST_CASE("A readout is due at each multiple of the interval and at the end of each step") {
  // The readouts are at 48, 96, 100, 144, 192 and 240 h.
  const Plan plan = plan_of({100, 140}, 48);
  const Schedule schedule(plan);
  CHECK(schedule.readouts_ahead() == 6);
  CHECK(schedule.readouts_in_step(0, hours(48)) == 2);
  CHECK(schedule.readouts_ahead(1, hours(50)) == 2);
  CHECK(schedule.time_to_readout({0, hours(96), hours(96)}, hours(144)) == hours(4));
  CHECK(schedule.time_to_end({1, hours(40), hours(90)}) == hours(100));
}

TEST_CASE("A clock that stops just short of a readout does not take that readout twice") {
  const Plan plan = plan_of({96}, 48);
  const Schedule schedule(plan);
  const Duration nearly = hours(96) - std::chrono::seconds(1);
  CHECK(schedule.next_periodic_readout(nearly, schedule.clock_tolerance()) == hours(144));
  CHECK(schedule.step_is_over({0, nearly, nearly}, schedule.clock_tolerance()));
  CHECK_FALSE(schedule.step_is_over({0, nearly, nearly}));
}

TEST_CASE("A readout has the climate of its step unless the plan has a reference temperature") {
  Plan plan = plan_of({10, 10}, 5);
  CHECK(Schedule(plan).readout_climate(1, 0) == drivers::Climate{90, 85});
  plan.readout.reference_temperature_c = 25;
  CHECK(Schedule(plan).readout_climate(1, 0) == drivers::Climate{25});
}

TEST_CASE("The planned exposure allows for a step that ended early") {
  const Plan plan = plan_of({100, 200, 300}, 50);
  // The first step ended at 60 h, so the second ends at 260 h.
  const auto planned = Schedule(plan).planned_exposure(0, 110, {1, hours(50), hours(110)});
  REQUIRE(planned.size() == 2);
  CHECK(planned[0].hours == Approx(150));
  CHECK(planned[1].hours == Approx(300));
}

TEST_CASE("Running any schedule gives exactly the predicted readouts") {
  std::mt19937 random(13);
  std::uniform_int_distribution<int> length(1, 60);
  for (int run = 0; run < 300; ++run) {
    const std::vector<int> steps = {length(random), length(random), length(random)};
    const int interval = length(random);
    std::set<Duration> expected;
    int total = 0;
    for (const int step : steps) expected.insert(hours(total += step));
    for (int hour = interval; hour < total; hour += interval) expected.insert(hours(hour));

    const Plan plan = plan_of(steps, interval);
    const Schedule schedule(plan);
    PlanPosition at;
    for (auto readout = expected.begin(); readout != expected.end(); ++readout) {
      REQUIRE(schedule.readouts_ahead(at.step, at.step_time) == std::distance(readout, expected.end()));
      const Duration ahead = schedule.time_to_readout(at, schedule.next_periodic_readout(at.stress_time));
      at = {at.step, at.step_time + ahead, at.stress_time + ahead};
      REQUIRE(at.stress_time == *readout);
      if (schedule.step_is_over(at)) at = {at.step + 1, {}, at.stress_time};
    }
    REQUIRE(at.step == steps.size());
  }
}

}  // namespace
}  // namespace adtbench
