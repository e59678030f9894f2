#pragma once

#include "daemon/config/schedule.hpp"
#include "daemon/dataset/measurements.hpp"
#include "drivers/sim/physics/led.hpp"

namespace adtbench {

inline constexpr int max_rehearsed_readouts = 2000;

/// Returns the scenario with a seed that is specific to this run.
sim::Scenario for_run(sim::Scenario scenario, std::size_t run);

/// Returns whether the indicator of the plan is a loss of flux or power. The simulator knows the true
/// lifetime only for these indicators.
bool loses_light(const Plan& plan);

/// A fast simulation of a plan on simulated units. It includes the offset of the chambers, noise and drift,
/// but no instruments and no ramps. A run takes a millisecond, compared with ten seconds on the whole
/// simulated bench.
class FastSimulation {
 public:
  /// Takes the first readout. If `group_size` is set, it replaces the number of units in each group.
  FastSimulation(const Plan& plan, const sim::Scenario& scenario, std::optional<int> group_size);

  /// Stresses the units until the next readout, and takes that readout. Returns whether the step is then
  /// complete.
  bool advance();
  void end_step();
  /// Runs the rest of the plan.
  void finish();

  [[nodiscard]] bool over() const { return position_.step == plan_->steps.size(); }
  [[nodiscard]] std::size_t step() const { return position_.step; }
  [[nodiscard]] double test_hours() const { return to_hours(position_.stress_time); }
  [[nodiscard]] const Measurements& measured() const { return measured_; }

 private:
  [[nodiscard]] double chamber_c(double setpoint_c) const;
  void read(double hours_since);

  const Plan* plan_;
  sim::Scenario scenario_;
  sim::Random random_;
  std::vector<sim::Led> leds_;
  std::vector<std::optional<std::size_t>> groups_;
  Measurements measured_;
  PlanPosition position_;
};

}  // namespace adtbench
