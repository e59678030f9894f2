#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/config/hazard.hpp"
#include "drivers/api/wiring.hpp"
#include "drivers/sim/physics/scenario.hpp"

namespace adtbench {

inline constexpr const char* default_address = "127.0.0.1:50051";

/// What a plan may ask of the bench.
struct BenchLimits {
  double min_temperature_c = 10;
  double max_temperature_c = 0;
  double min_current_ma = 5;
  double max_current_ma = 0;
};

struct AlertSettings {
  std::string webhook{};
  /// A program and its arguments.
  std::vector<std::string> command{};
  /// The same alert is not sent again sooner.
  Duration repeat_after = std::chrono::hours(1);
};

struct Bench {
  /// The file as it was read, and then those that it names.
  std::string text{};
  std::string name{};
  std::string listen = default_address;
  /// The dashboard's address, or "off". Empty for the usual port beside `listen`.
  std::string web{};
  /// The folder of the certificate and the tokens. Empty to serve this machine alone, without either.
  std::string credentials{};
  std::string data_dir = "adtbench-data";
  /// How much may wait in memory while the disk takes nothing.
  std::size_t buffer_bytes = 64 << 20;
  /// Where to record the exchanges with the instruments. It comes from a flag, and is empty for nowhere.
  std::string trace{};
  BenchLimits limits{};
  SafetySettings safety{};
  AlertSettings alerts{};
  drivers::Wiring wiring{};
  /// Present if the bench is simulated. Its addresses are then never used as they stand.
  std::optional<sim::Scenario> simulator{};

  /// These throw `std::out_of_range` for a name that the bench lacks.
  [[nodiscard]] const drivers::InstrumentSettings& instrument(std::string_view name) const;
  [[nodiscard]] const drivers::StringWiring& string_of(std::string_view unit) const;
  [[nodiscard]] const drivers::UnitWiring& unit(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> unit_names() const;
  [[nodiscard]] bool has_spectra(const drivers::StringWiring& string) const;
  [[nodiscard]] const std::optional<drivers::LampCalibration>& calibration_of(std::string_view unit) const;
};

/// Throws `BadInput` with `file` and the line.
Bench parse_bench(const std::string& text, const std::string& file);

}  // namespace adtbench
