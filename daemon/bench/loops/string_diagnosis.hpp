#pragma once

#include <optional>
#include <vector>

#include "daemon/bench/outputs.hpp"

namespace adtbench {

/// A voltmeter and a source that read the same voltage a moment apart differ by less than this.
inline constexpr double voltage_margin_v = 1;

/// The voltages of the units in a string's circuit.
struct UnitScan {
  std::vector<const drivers::UnitWiring*> units{};
  /// It is empty if the units have no voltmeter, or if the voltmeter failed.
  std::vector<drivers::Value> volts{};
  bool voltmeter_failed = false;
};

/// Compares the voltages of a string's units with the source's own reading, and says what seems to have
/// failed. A unit is blamed only if both instruments agree. Otherwise the wiring is in doubt.
class StringDiagnosis {
 public:
  struct Result {
    /// The hazards that seem to be present.
    std::vector<Finding> findings{};
    /// The quality flag of each voltage in the scan.
    std::vector<Quality> qualities{};
  };

  explicit StringDiagnosis(const SafetySettings& settings) : settings_(&settings) {}

  /// Returns whether the scan and the source's latest reading show nothing unusual.
  [[nodiscard]] bool looks_sound(const StringState& string, const UnitScan& scan) const;

  /// The source must have been on, and unchanged, during the scan.
  Result diagnose(const StringState& string, const UnitScan& scan);

 private:
  [[nodiscard]] static std::vector<Finding> at_voltage_limit(const StringState& string, const UnitScan& scan);
  [[nodiscard]] std::vector<Finding> under_current(const StringState& string, const UnitScan& scan) const;
  /// Returns the resistance outside the units, if the readings give it.
  [[nodiscard]] static std::optional<double> cable_ohms(const StringState& string, const UnitScan& scan);
  [[nodiscard]] bool agrees(const StringState& string, double ohms, double expected_ohms) const;

  const SafetySettings* settings_;
  /// The resistance of the cables and contacts, as the earlier scans showed it.
  std::optional<double> usual_ohms_;
  /// The resistance that the previous scan showed, even if it was not believed.
  std::optional<double> last_ohms_;
};

/// Returns the finding that the wiring or an instrument of a string is in doubt.
Finding wiring_doubt(const StringState& string, const std::string& reason);

}  // namespace adtbench
