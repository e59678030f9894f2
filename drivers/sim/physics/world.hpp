#pragma once

#include <deque>
#include <fstream>
#include <map>
#include <string>
#include <vector>

#include "drivers/api/wiring.hpp"
#include "drivers/sim/physics/led.hpp"
#include "drivers/sim/physics/scenario.hpp"

namespace adtbench::sim {

/// Where a chamber settles for a setpoint.
double settled_c(const Scenario& scenario, double setpoint_c);

/// The sensitivity of a spectrometer: a steady loss and a slow wander. It depends on the time alone, so it
/// needs no saving.
double optics_gain(const Scenario& scenario, const std::string& spectrometer, double hours);

/// The physics of the simulated bench, and the settings of its instruments that bear on it.
class World {
 public:
  struct Chamber {
    double air_c = 0;
    double board_c = 0;  ///< trails the air
    double humidity_pct = 40;
    double setpoint_c = 0;
    double humidity_setpoint_pct = 0;
    bool running = false;
    double ramp_k_per_min = 2;
  };

  /// The defaults are those at power-up.
  struct Channel {
    bool on = false;
    bool sources_current = false;
    double level_a = 0;
    double limit_v = 20;
  };

  struct Unit {
    const drivers::UnitWiring& wiring;
    const drivers::StringWiring& string;
    Led led;
    bool bypassed = false;
    /// The simulator's own account of the exposure: hours at 85 °C by the air temperature, while current
    /// flows.
    double equivalent_hours = 0;
    // What follows from the rest. `solve` keeps it up to date.
    double current_ma = 0;
    double voltage_v = 0;
    double board_c = 0;
    bool shines = false;
  };

  struct Load {
    double current_ma = 0;
    double voltage_v = 0;
    bool in_compliance = false;
  };

  World(drivers::Wiring wiring, Scenario scenario);
  World(const World&) = delete;

  [[nodiscard]] Instant now() const { return now_; }
  void advance(Instant to);

  /// To be called after any change of a channel or a relay.
  void solve();

  Chamber& chamber(const std::string& name) { return chambers_.at(name); }
  Channel& channel(const std::string& source, const std::string& name) {
    return channels_.at({source, name});
  }
  [[nodiscard]] Load load(const std::string& source, const std::string& channel) const;
  /// What a string's voltage differs by while its junctions are still as warm as `heating_ma` made them.
  [[nodiscard]] double lag_v(const std::string& source, const std::string& channel, double heating_ma) const;
  std::deque<Unit>& units() { return units_; }

  /// The light that a spectrometer sees, relative to one typical unit. Includes the drift of its optics.
  [[nodiscard]] double light(const std::string& spectrometer) const;
  drivers::ThermalImage scene(const drivers::InstrumentSettings& camera);

  [[nodiscard]] const drivers::Wiring& wiring() const { return wiring_; }
  [[nodiscard]] const Scenario& scenario() const { return scenario_; }
  [[nodiscard]] const Fault* fault(Fault::Kind kind, std::string_view target) const;
  FaultScript& faults() { return faults_; }

  /// A stream of random numbers for one purpose, so that one instrument's use does not shift another's.
  Random& random(const std::string& purpose);
  /// Noise that depends on the second alone, however often it is asked for.
  [[nodiscard]] double noise_now(const std::string& purpose, double deviation) const;

  /// Everything that changes, as numbers. `restore` throws if they come from another bench.
  std::vector<double> save();
  void restore(std::vector<double> saved);

  void open_journal(const std::string& path);
  void note(std::string_view what, std::string_view name, double value);
  void flush_journal();

 private:
  void step_chamber(const std::string& name, Chamber& chamber, double minutes);
  Load solve_string(const drivers::StringWiring& string, const std::vector<Unit*>& units);
  template <typename Visit>
  void visit_state(const Visit& visit);

  drivers::Wiring wiring_;
  Scenario scenario_;
  FaultScript faults_;
  Instant now_{};
  std::map<std::string, Chamber> chambers_;
  std::map<std::pair<std::string, std::string>, Channel> channels_;
  std::deque<Unit> units_;
  std::vector<std::vector<Unit*>> string_units_;
  std::vector<Load> loads_;
  std::map<std::string, Random> random_;
  std::ofstream journal_;
};

}  // namespace adtbench::sim
