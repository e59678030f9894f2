#include "daemon/rehearsal/fast_simulation.hpp"

#include "drivers/sim/physics/bench_physics.hpp"

namespace adtbench {

sim::Scenario for_run(sim::Scenario scenario, std::size_t run) {
  scenario.seed = scenario.seed * 1000003 + static_cast<std::uint32_t>(run);
  return scenario;
}

bool loses_light(const Plan& plan) {
  return plan.analysis.kind() != Indicator::Kind::voltage && plan.analysis.scale() == analysis::Scale::loss;
}

FastSimulation::FastSimulation(const Plan& plan, const sim::Scenario& scenario, std::optional<int> group_size)
    : plan_(&plan), scenario_(scenario), random_(scenario.seed) {
  groups_.resize(plan.reference_units.size());
  for (std::size_t group = 0; group < plan.groups.size(); ++group)
    groups_.insert(groups_.end(), group_size.value_or(static_cast<int>(plan.groups[group].units.size())),
                   group);
  for (const std::optional<std::size_t>& group : groups_) {
    leds_.emplace_back(scenario.led, random_);
    measured_.units.push_back({std::to_string(leds_.size()), "", !group});
  }
  read(0);
}

double FastSimulation::chamber_c(double setpoint_c) const { return sim::settled_c(scenario_, setpoint_c); }

bool FastSimulation::advance() {
  constexpr int parts = 4;
  const Schedule schedule(*plan_);
  const Duration interval =
      schedule.time_to_readout(position_, schedule.next_periodic_readout(position_.stress_time));
  for (std::size_t i = 0; i < leds_.size(); ++i) {
    for (int part = 0; groups_[i] && part < parts; ++part) {
      const Stress& stress = schedule.stress(position_.step, *groups_[i]);
      leds_[i].age(to_hours(interval) / parts, stress.current_ma, chamber_c(stress.climate.temperature_c));
    }
  }
  position_.step_time += interval;
  position_.stress_time += interval;
  read(to_hours(interval));
  return schedule.step_is_over(position_);
}

void FastSimulation::end_step() {
  ++position_.step;
  position_.step_time = {};
}

void FastSimulation::finish() {
  while (!over()) {
    if (advance()) end_step();
  }
}

void FastSimulation::read(double hours_since) {
  const Schedule schedule(*plan_);
  const double current_ma = plan_->readout.current_ma;
  const double gain = sim::optics_gain(scenario_, "", test_hours());
  for (std::size_t i = 0; i < leds_.size(); ++i) {
    analysis::Measurement& at =
        measured_.units[i].measurements.emplace_back(analysis::Measurement{test_hours()});
    double board_c = scenario_.room_temperature_c;
    if (groups_[i]) {
      analysis::Condition stress = schedule.stress(position_.step, *groups_[i]).condition();
      board_c = chamber_c(schedule.readout_climate(position_.step, *groups_[i]).temperature_c);
      at.temperature_c = board_c;
      stress.temperature_c = chamber_c(*stress.temperature_c);
      if (hours_since > 0) at.exposure = {{hours_since, stress}};
    }
    if (leds_[i].shorted()) continue;  // A shorted unit reads 0.
    at.value = plan_->analysis.kind() == Indicator::Kind::voltage
                   ? leds_[i].voltage_v(current_ma, board_c) + sim::gaussian(random_, 2e-4)
                   : leds_[i].light(current_ma, board_c) * gain *
                         (1 + sim::gaussian(random_, scenario_.flux_noise_pct / 100));
  }
}

}  // namespace adtbench
