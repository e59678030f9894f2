#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "analysis/stopping.hpp"
#include "daemon/config/bench.hpp"
#include "daemon/dataset/fit_request.hpp"
#include "drivers/api/roles.hpp"

namespace adtbench {

/// Units that go through the same stress. A string belongs to one group.
struct Group {
  std::string name{};
  std::vector<std::string> units{};
  bool operator==(const Group&) const = default;
};

struct Stress {
  drivers::Climate climate{};
  double current_ma = 0;
  bool operator==(const Stress&) const = default;

  [[nodiscard]] analysis::Condition condition() const {
    return {climate.temperature_c, current_ma, climate.humidity_pct};
  }
};

/// When a step or the test may end before its time.
struct StopSettings {
  analysis::StoppingRule rule{};
  std::string model{};
  /// On the test's stress clock.
  Duration not_before{};
};

struct Step {
  /// On the stress clock, which stands still in readouts and pauses.
  Duration duration{};
  /// One for each group.
  std::vector<Stress> stress{};
  /// If not empty, the step waits for an operator with this message before it begins.
  std::string hold{};
  std::optional<StopSettings> stop{};
};

struct ReadoutSettings {
  Duration interval{};
  /// Without it, units are read at the temperature of the step.
  std::optional<double> reference_temperature_c{};
  double current_ma = 0;
  /// From lighting a unit to measuring it.
  Duration warm_up = std::chrono::seconds(2);
  double tolerance_k = 2;
  double stable_within_k = 0.5;
  Duration stable_for = std::chrono::minutes(20);
  Duration max_wait = std::chrono::hours(6);
  /// If not empty, each readout ends by waiting for an operator with this message.
  std::string hold{};
};

struct CalibrationSettings {
  /// Rising. The middle one checks.
  std::array<double, 3> temperatures_c{};
  bool camera = true;
  /// The sense current. With it, readouts measure the junctions' temperature.
  std::optional<double> junction_current_ma{};
  double tolerance_k = 2;
  bool operator==(const CalibrationSettings&) const = default;
};

struct RecoverySettings {
  bool wait_after_restart = false;
  /// After a longer outage, the test waits for a person.
  Duration longest_gap = std::chrono::hours(72);
  bool keep_outputs_on_shutdown = false;
};

struct Plan {
  /// The file as it was read.
  std::string text{};
  std::string name{};
  std::vector<Group> groups{};
  std::vector<std::string> reference_units{};
  std::vector<Step> steps{};
  Duration monitoring_interval = std::chrono::minutes(10);
  ReadoutSettings readout{};
  std::optional<CalibrationSettings> calibration{};
  FitRequest analysis{};
  std::optional<StopSettings> stop{};
  RecoverySettings recovery{};
  /// Measured temperatures that trip the interlocks: the bench's, unless the plan has lower ones.
  double trip_temperature_c = 0;
  double trip_unit_temperature_c = 0;

  [[nodiscard]] Duration duration() const;
  [[nodiscard]] bool may_stop() const;
  /// For each stress that is tested at one level, and to be reported at another with no acceleration given:
  /// what is lacking.
  [[nodiscard]] std::vector<std::string> unbridged() const;
  /// Empty for a reference unit, or one that the plan does not use.
  [[nodiscard]] std::optional<std::size_t> group_of(std::string_view unit) const;
  /// The reference units and the stressed ones, in the order in which a readout takes them.
  [[nodiscard]] std::vector<std::string> readout_order() const;
  /// Those that hold stressed units.
  [[nodiscard]] std::set<std::string> chambers(const Bench& bench) const;
};

/// Reads a plan and checks it against the bench. Throws `BadInput` with `file` and the line.
Plan parse_plan(const std::string& text, const std::string& file, const Bench& bench);

/// The two files as a database holds them.
std::pair<Bench, Plan> parse_stored(const std::string& bench_toml, const std::string& plan_toml);

/// Throws `BadInput` unless `next` differs from `current` only in what is still to come, for a test that is
/// `into_step` into the step of index `step`, or waits to begin it. Otherwise says what changes.
std::string describe_amendment(const Plan& current, const Plan& next, std::size_t step,
                               std::optional<Duration> into_step);

}  // namespace adtbench
