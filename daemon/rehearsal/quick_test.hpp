#pragma once

#include "daemon/config/schedule.hpp"
#include "daemon/dataset/measurements.hpp"
#include "drivers/sim/physics/led.hpp"

namespace adtbench {

inline constexpr int most_rehearsed_readouts = 2000;

/// The scenario with the seed of one of many runs.
sim::Scenario for_run(sim::Scenario scenario, std::size_t run);

/// Whether the plan's indicator is a loss of flux or power, for which the simulator knows the true life.
bool loses_light(const Plan& plan);

/// A plan on the simulator's units, with its chambers' offset, noise and drift, but with no instruments and
/// no ramps. It takes a millisecond, where the whole bench takes ten seconds.
class QuickTest {
 public:
  /// `group_size` replaces the number of units in each group. It takes the first readout.
  QuickTest(const Plan& plan, const sim::Scenario& scenario, std::optional<int> group_size);

  /// Stresses the units up to the next readout, and takes it. Returns whether that ends the step.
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
