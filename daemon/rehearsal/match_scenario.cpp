#include "daemon/rehearsal/match_scenario.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/numerics/statistics.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/rehearsal/ageing_kinds.hpp"
#include "daemon/results/fit_report.hpp"

namespace adtbench {
namespace {

void adopt_offset(const Dataset& dataset, sim::Scenario& scenario) {
  if (dataset.units_at_setpoints.empty()) return;
  const double room_c = scenario.room_temperature_c;
  std::vector<double> offsets;
  for (std::size_t j = 1; j < dataset.units[0].observations.size(); ++j) {
    const auto celsius = [&](const auto& units) {
      return main_stress(units[0].observations[j].exposure).temperature_c.value_or(room_c);
    };
    if (const double set_c = celsius(dataset.units_at_setpoints); set_c > room_c + 10)
      offsets.push_back((celsius(dataset.units) - set_c) * (85 - room_c) / (set_c - room_c));
  }
  if (!offsets.empty()) scenario.chamber_offset_k = std::clamp(analysis::median_of(offsets), -30.0, 30.0);
}

}  // namespace

std::vector<std::string> match_scenario_to_data(const FitInput& fit_input, sim::Scenario& scenario) {
  const FitRequest& request = fit_input.request;
  if (fit_input.products.size() != 1)
    throw BadInput("--like needs the data of one product: choose it with --where");
  if (request.scale() != analysis::Scale::loss || request.kind() == Indicator::Kind::voltage)
    throw BadInput("--like needs data whose indicator is a loss of flux or power");
  const Dataset dataset(fit_input.products[0], request);
  if (dataset.cohorts.empty()) throw BadInput("--like needs readings that were taken after some stress");
  const analysis::Condition at = dataset.cohorts[0].levels[0];
  if (!at.temperature_c) throw BadInput("--like needs the temperature of the test: give --test-temperature");
  const analysis::Summary fit = analysis::fit("wiener-mixed", dataset.units, request.options_at(at));
  if (!fit.usable()) throw BadInput("the simulated LEDs cannot be matched to this test: " + fit.problem);

  std::vector<std::string> warnings;
  sim::LedType& led = scenario.led;
  led = straight_led(led);
  if (!dataset.joint_fit()
           .straight_line_warnings(request.options_at(at), true, fit.life_hours->typical())
           .empty())
    warnings.push_back(
        "the simulated LEDs lose light in a straight line, but the measured units do not. Also read the "
        "table of the other kinds of ageing");
  const auto adopt = [&](double& part, double fitted, const char* name) {
    if (fitted != 0) part = fitted;
    if (fitted == 0)
      warnings.push_back(fmt::format("the data do not show {}, so it stays at {:g}", name, part));
  };
  const auto parameter = [&](const char* name) {
    return fit.parameters.contains(name) ? fit.parameters.at(name).value : 0;
  };
  adopt(led.activation_energy_ev, fit.acceleration.activation_energy_ev, "activation_energy_ev");
  adopt(led.current_exponent, fit.acceleration.current_exponent, "current_exponent");
  adopt(led.rated_current_ma, at.current_ma.value_or(0), "rated_current_ma");
  // The fitted rates refer to the ambient temperature, so they already include the self-heating of the
  // junction.
  led.thermal_resistance_k_per_w = 0;
  led.unit_spread =
      std::min(2.0, std::sqrt(std::log1p(std::pow(parameter("drift_spread") / parameter("drift"), 2))));
  led.flux_loss_pct_per_1000h = 1e5 * parameter("drift") * std::exp(-led.unit_spread * led.unit_spread / 2) *
                                analysis::acceleration_factor({100}, at, {led.activation_energy_ev});
  scenario.flux_noise_pct = std::min(10.0, 100 * parameter("noise"));
  if (parameter("bench_noise") > 2 * parameter("noise"))
    warnings.emplace_back(
        "in these data, all readings of a readout share an error. The simulation has no such error, so its "
        "results are too optimistic");
  adopt_offset(dataset, scenario);
  return warnings;
}

}  // namespace adtbench
