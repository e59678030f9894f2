#include "drivers/sim/led.hpp"

#include <algorithm>
#include <cmath>

namespace adtbench::sim {
namespace {

constexpr double wear_step = 0.002;
constexpr double jump_scale = 0.001;  // the variance of the loss is this times the wear
constexpr double greatest_loss = 0.95;
constexpr double efficiency = 0.35;
constexpr double flux_per_k = -0.002;
constexpr double volts_per_k_per_junction = -0.002;

}  // namespace

double gaussian(Random& random, double deviation) {
  return std::normal_distribution<double>()(random) * deviation;
}

double arrhenius(double energy_ev, double temperature_c, double reference_c) {
  constexpr double kelvin_per_ev = 11604.518;
  return std::exp(energy_ev * kelvin_per_ev * (1 / (reference_c + 273.15) - 1 / (temperature_c + 273.15)));
}

Led::Led(const LedType& type, Random& random)
    : type_(type),
      rate_(std::exp(gaussian(random, type.unit_spread))),
      brightness_(std::exp(gaussian(random, 0.05))),
      forward_voltage_v_(type.forward_voltage_v * (1 + gaussian(random, 0.01))),
      loss_at_wear_{0} {
  std::gamma_distribution<double> jump(wear_step / jump_scale, jump_scale);
  while (loss_at_wear_.back() < greatest_loss) {
    loss_at_wear_.push_back(loss_at_wear_.back() + static_cast<float>(jump(random)));
  }
}

double Led::loss() const {
  const double position = wear / wear_step;
  if (position >= static_cast<double>(loss_at_wear_.size() - 1)) return loss_at_wear_.back();
  const auto index = static_cast<std::size_t>(position);
  return std::lerp(loss_at_wear_[index], loss_at_wear_[index + 1], position - static_cast<double>(index));
}

double Led::junction_c(double current_ma, double board_c) const {
  const double heat_w = forward_voltage_v_ * current_ma / 1000 * (1 - efficiency * (1 - loss()));
  return board_c + type_.thermal_resistance_k_per_w * heat_w;
}

double Led::voltage_v(double current_ma, double board_c) const {
  if (current_ma <= 0) return 0;
  const double drive = current_ma / type_.rated_current_ma;
  return forward_voltage_v_ * (0.88 + 0.12 * drive + 0.02 * std::log(drive)) *
             (1 + type_.voltage_change_per_flux_loss * loss()) +
         volts_per_k() * (junction_c(current_ma, board_c) - 25);
}

double Led::volts_per_k() const {
  return volts_per_k_per_junction * std::max(1.0, std::round(type_.forward_voltage_v / 3));
}

double Led::light(double current_ma, double board_c) const {
  const double reversible = std::max(0.0, 1 + flux_per_k * (junction_c(current_ma, board_c) - 25));
  return brightness_ * std::pow(current_ma / type_.rated_current_ma, 0.9) * reversible * (1 - loss());
}

double Led::wear_per_hour(double current_ma, double board_c) const {
  return rate_ * type_.flux_loss_pct_per_1000h / 1e5 *
         arrhenius(type_.activation_energy_ev, junction_c(current_ma, board_c), 100) *
         std::pow(current_ma / type_.rated_current_ma, type_.current_exponent);
}

void Led::age(double hours, double current_ma, double board_c) {
  if (current_ma > 0) wear += hours * wear_per_hour(current_ma, board_c);
}

std::vector<double> Led::lives(const LedType& type, double loss, double current_ma, double board_c) {
  if (loss >= greatest_loss) return {};
  constexpr int population = 10001;  // gives the median to 0.2 %
  Random random(0);
  std::vector<double> all;
  for (int i = 0; i < population; ++i) {
    Led led(type, random);
    double hours = 0;
    for (std::size_t k = 0; led.loss_at_wear_[k] < loss; ++k) {
      const double share = (loss - led.loss_at_wear_[k]) / (led.loss_at_wear_[k + 1] - led.loss_at_wear_[k]);
      led.wear = (static_cast<double>(k) + 0.5) * wear_step;
      hours += std::min(share, 1.0) * wear_step / led.wear_per_hour(current_ma, board_c);
    }
    all.push_back(hours);
  }
  std::ranges::sort(all);
  return all;
}

}  // namespace adtbench::sim
