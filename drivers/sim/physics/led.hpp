#pragma once

#include <cmath>
#include <random>
#include <vector>

#include "drivers/sim/physics/scenario.hpp"

namespace adtbench::sim {

using Random = std::mt19937_64;

double gaussian(Random& random, double deviation);

/// exp(Ea/k (1/T_reference - 1/T)). The simulator shares no code with the analysis that it is there to check.
double arrhenius(double energy_ev, double temperature_c, double reference_c);

/// One LED. Its *wear* grows with the temperature of its junction and with its current. The shape of its
/// type turns the wear into an expected loss of flux. Its own loss is a gamma process in that, drawn in
/// advance, so it does not depend on the steps in which time passes. Light that is lost turns into heat, so
/// an old unit runs hotter and ages faster.
class Led {
 public:
  Led(const LedType& type, Random& random);

  [[nodiscard]] double loss() const;
  /// Whether it has failed suddenly, by a short circuit.
  [[nodiscard]] bool shorted() const { return wear >= shorts_at_wear_; }
  /// By what fraction its phosphor's band has fallen, relative to its die's.
  [[nodiscard]] double phosphor_loss() const { return type_.phosphor_loss_per_flux_loss * loss(); }
  [[nodiscard]] double junction_c(double current_ma, double board_c) const;
  [[nodiscard]] double voltage_v(double current_ma, double board_c) const;
  /// What its junction's temperature adds to its voltage.
  [[nodiscard]] double volts_per_k() const;
  /// The light as a fraction of a typical new unit's at its rated current and 25 °C.
  [[nodiscard]] double light(double current_ma, double board_c) const;
  void age(double hours, double current_ma, double board_c);

  /// The hours until the flux has fallen by `loss` or the unit has shorted, of many units, in order. None if
  /// most units never fail. The early change is taken to be over by then.
  static std::vector<double> lives(const LedType& type, double loss, double current_ma, double board_c);

  double wear = 0;
  double lit_hours = 0;

 private:
  [[nodiscard]] double life(double loss, double current_ma, double board_c);
  [[nodiscard]] double wear_per_hour(double current_ma, double board_c) const;

  LedType type_;
  double rate_;
  double brightness_;
  double forward_voltage_v_;
  double shorts_at_wear_ = HUGE_VAL;
  /// At even steps of the expected loss.
  std::vector<float> losses_;
};

}  // namespace adtbench::sim
