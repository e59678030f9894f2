#include "daemon/plan/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "daemon/errors.hpp"
#include "daemon/wording.hpp"

namespace adtbench {

Duration Plan::duration() const {
  Duration total{};
  for (const Step& step : steps) total += step.duration;
  return total;
}

bool Plan::may_stop() const {
  return stop || std::ranges::any_of(steps, [](const Step& step) { return step.stop.has_value(); });
}

int Plan::readouts_ahead(std::size_t step, Duration into_step) const {
  Duration begin{};
  Duration::rep count = 0;
  for (std::size_t i = 0; i < steps.size(); begin += steps[i++].duration) {
    const Duration from = begin + (i == step ? into_step : Duration::zero());
    const Duration to = begin + steps[i].duration;
    if (i >= step && from < to) count += (to - Duration(1)) / readout.interval - from / readout.interval + 1;
  }
  return static_cast<int>(std::min<Duration::rep>(count, INT_MAX - 1));
}

std::optional<std::size_t> Plan::group_of(std::string_view unit) const {
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (std::ranges::find(groups[i].units, unit) != groups[i].units.end()) return i;
  }
  return std::nullopt;
}

std::vector<std::string> Plan::readout_order() const {
  std::vector<std::string> order = reference_units;
  for (const Group& group : groups) order.insert(order.end(), group.units.begin(), group.units.end());
  return order;
}

std::set<std::string> Plan::chambers(const Bench& bench) const {
  std::set<std::string> names;
  for (const Group& group : groups) {
    for (const std::string& unit : group.units) names.insert(bench.string_of(unit).chamber);
  }
  return names;
}

std::pair<Bench, Plan> parse_stored(const std::string& bench_toml, const std::string& plan_toml) {
  Bench bench = parse_bench(bench_toml, "the stored bench");
  Plan plan = parse_plan(plan_toml, "the stored plan", bench);
  return {std::move(bench), std::move(plan)};
}

std::string describe_amendment(const Plan& current, const Plan& next, std::size_t step, Duration into_step) {
  const auto refuse = [](const std::string& why) { throw BadInput("the plan cannot be amended: " + why); };
  if (next.groups != current.groups || next.reference_units != current.reference_units) {
    refuse("the groups and reference units must stay as they are");
  }
  if (next.readout.reference_temperature_c != current.readout.reference_temperature_c ||
      next.readout.current_ma != current.readout.current_ma) {
    refuse("the readouts' temperature and current must stay as they are, or readouts could not be compared");
  }
  if (next.calibration != current.calibration) refuse("the calibration must stay as it is");
  if (next.steps.size() <= step) refuse(fmt::format("it ends before step {}, which is under way", step + 1));
  for (std::size_t i = 0; i <= step; ++i) {
    if (next.steps[i].stress != current.steps[i].stress) {
      refuse(fmt::format("step {} has begun, so its stress is fixed. Shorten it and add a step", i + 1));
    }
    if (next.steps[i].duration == current.steps[i].duration) continue;
    if (i < step) refuse(fmt::format("step {} is over, so its duration is fixed", i + 1));
    if (next.steps[i].duration < into_step)
      refuse(fmt::format("step {} has already run for {}", i + 1, spoken(into_step)));
  }
  return fmt::format("the plan was amended from {} and {:g} h to {} and {:g} h",
                     counted(current.steps.size(), "step"), to_hours(current.duration()),
                     counted(next.steps.size(), "step"), to_hours(next.duration()));
}

}  // namespace adtbench
