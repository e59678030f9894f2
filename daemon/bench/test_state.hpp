#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "daemon/bench/calibration.hpp"
#include "daemon/bench/chamber_history.hpp"
#include "daemon/bench/exposure_ledger.hpp"
#include "daemon/config/plan.hpp"
#include "daemon/store/store.hpp"

namespace adtbench {

/// The parts of the daemon that a running test uses.
struct Services {
  const Bench& bench;
  Clock& clock;
  Store& store;
  /// These two callbacks must not block.
  std::function<void(int test, const Event&)> alert;
  std::function<void(int test, int readout)> readout_done;
};

/// The serial number of a request to poll all instruments. It grows whenever the wanted outputs change, so
/// that a waiting thread can distinguish a new reading from an old one.
using PollRequest = std::uint64_t;

struct StringState {
  const drivers::StringWiring& wiring;
  std::optional<std::size_t> group;
  ExposureLedger ledger;
  /// The latest reading of the source. It is empty while the source cannot be read.
  std::optional<drivers::SourceState> source{};
  /// The bypass relays that were closed at the latest reading. It has no value if they are unknown.
  std::optional<std::set<int>> relays{};
  /// True if a command was sent to the source, and its effect has not yet been read back.
  bool maybe_on = false;
  bool switch_responds = false;
  bool relays_moving = false;
  bool scan_wanted = false;
  bool scanning = false;
  /// The latest poll request that the source's loop and the switch's loop have handled, successfully or not.
  PollRequest source_checked = 0;
  PollRequest switch_checked = 0;
  /// Counts the changes of the current and the relays. A measurement is valid only if nothing changed during
  /// it.
  std::uint64_t changes = 0;

  [[nodiscard]] bool carries_current() const {
    return ledger.checkpoint() && ledger.checkpoint()->current_ma > 0;
  }
};

struct ChamberView {
  ChamberHistory history;
  /// The index of the group whose climate this chamber provides.
  std::size_t group = 0;
  /// The setpoint that was last read back.
  std::optional<drivers::Climate> applied{};
  bool responds = false;
  /// True if the chamber's port seems to be connected to another chamber.
  bool suspect = false;
  PollRequest checked = 0;
};

/// A unit's temperature as the camera measured it, and its chamber's temperature at that time.
struct SurfaceReading {
  double surface_c = 0;
  std::optional<double> chamber_c{};
};

/// The unit that is being measured alone, in a readout or a calibration.
struct SelectedUnit {
  std::string unit{};
  bool on = false;
};

/// Everything that the threads of one test share: the position in the plan, the outputs that this position
/// requires, and the latest readings of the instruments. It is accessed only through `Run`, under its lock,
/// and its functions never block.
///
/// No commands are sent through this class. The wanted state of the outputs follows from the position alone,
/// and each instrument's loop keeps its instrument in that state. This one mechanism starts a test, resumes
/// it, restores an instrument after a power cycle, and enters the safe state.
class TestState {
 public:
  TestState(const Services& services, int test, Plan plan, Position position);

  const Services& services;
  const int test;
  Plan plan;
  Position position;
  std::map<std::string, StringState> strings;
  std::map<std::string, ChamberView> chambers;
  std::map<std::string, SurfaceReading> surfaces;
  Calibration calibration;
  std::optional<SelectedUnit> selected_unit;
  PollRequest request = 1;
  bool shutting_down = false;
  /// Tells the loops to end.
  bool closed = false;
  /// The control request that is being executed. It is recorded with the first event that it causes.
  std::optional<ControlRequest> control_request;

  /// Returns the strings that use an instrument in the given role.
  std::vector<StringState*> strings_with(std::string drivers::StringWiring::*role,
                                         const std::string& instrument);

  // The wanted state of the outputs (wanted_outputs.cpp)

  /// Returns whether the test should advance through the plan.
  [[nodiscard]] bool proceeding() const { return position.state == State::running && !shutting_down; }
  /// Returns whether the calibration is in progress. It comes before the first readout.
  [[nodiscard]] bool calibrating() const {
    return plan.calibration && calibration.next() < Calibration::points;
  }
  /// Returns whether the outputs follow the plan. If not, the current should be off and the chambers at their
  /// safe temperature.
  [[nodiscard]] bool powered() const;
  [[nodiscard]] bool stressed(const StringState& string, const std::string& unit) const;
  [[nodiscard]] double wanted_current_ma(const StringState& string) const;
  [[nodiscard]] std::set<int> wanted_relays(const StringState& string) const;
  [[nodiscard]] drivers::Climate wanted_climate(const ChamberView& chamber) const;
  /// Returns true if the relays are known to be in the wanted positions, or if the string has no relays.
  [[nodiscard]] bool relays_as_wanted(const StringState& string) const;
  [[nodiscard]] bool as_wanted(const StringState& string) const;
  [[nodiscard]] bool as_wanted(const ChamberView& chamber) const;
  /// Returns whether every output has been read back as wanted since the test's state last changed. Relays
  /// are ignored while the current is off.
  [[nodiscard]] bool outputs_confirmed() const;
  /// Ends the loops. Nothing is read back afterwards, so `outputs_confirmed` returns `confirmed` from then
  /// on.
  void close(bool confirmed);
  /// Makes every loop poll its instrument now.
  PollRequest request_poll() { return ++request; }

  // The stress clock and recording (test_state.cpp)

  /// Processes a reading of a string's source, and accounts for the string's exposure.
  void observe(StringState& string, const drivers::SourceState& source);
  /// Like `observe`, for the reading that follows a command. The string kept its previous state until now.
  void observe_change(StringState& string, const drivers::SourceState& source);
  /// Returns the stress time that is left until the next readout.
  [[nodiscard]] Duration stress_to_readout() const;
  /// Returns the time of the next readout, if the current keeps flowing.
  [[nodiscard]] Instant readout_due() const { return stress_through_ + stress_to_readout(); }
  void begin_stress();
  [[nodiscard]] std::optional<double> temperature_c(const std::string& chamber) const;
  [[nodiscard]] Sample new_sample(const std::string& chamber) const;
  /// Submits the batch to the store, together with the position and the exposure so far.
  void record(Batch batch = {});
  /// Records a monitoring sample, unless the store has no room for routine samples.
  void monitor(Sample sample);
  void report(Severity severity, std::string_view kind, const std::string& subject,
              const std::string& message, Batch with = {});
  void enter(State state, const std::string& reason, Severity severity, std::string_view kind,
             const std::string& subject = "");

  // Interlocks (interlocks.cpp)

  /// Reports a hazard when it appears and when it clears, and applies the interlock's action while it lasts.
  void handle_finding(const Finding& finding);
  void check_unit_temperatures();
  [[nodiscard]] std::vector<Finding> hazards() const;
  void enter_safe_state(const std::string& reason, std::string_view kind, const std::string& subject);
  /// Records an event, once, when the outputs have been read back in the safe state.
  void confirm_safe();

 private:
  [[nodiscard]] double test_hours() const;
  [[nodiscard]] std::string lit_alone(const StringState& string) const;
  void account_until(StringState& string, const ExposureCheckpoint& checkpoint);
  void retire(const Finding& finding);

  Instant stress_through_;
  /// The latest message of each active hazard, by hazard and subject.
  std::map<std::pair<Hazard, std::string>, std::string> hazards_;
  /// The poll request that was made when the test's state last changed.
  PollRequest entered_ = 0;
  bool safe_confirmed_ = false;
  bool confirmed_at_close_ = false;
};

/// If two readings of one instrument are further apart than this, the time between them is a gap.
Duration longest_poll(const Bench& bench);

/// Returns the strings that a plan uses.
std::vector<const drivers::StringWiring*> strings_in_use(const Bench& bench, const Plan& plan);

}  // namespace adtbench
