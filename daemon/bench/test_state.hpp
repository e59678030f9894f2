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

/// What a test runs on.
struct Services {
  const Bench& bench;
  Clock& clock;
  Store& store;
  /// Neither may wait.
  std::function<void(int test, const Event&)> alert;
  std::function<void(int test, int readout)> readout_done;
};

/// Counts the changes of what is wanted of the outputs, so that a waiter can tell a fresh look from an old
/// one.
using Request = std::uint64_t;

struct StringState {
  const drivers::StringWiring& wiring;
  std::optional<std::size_t> group;
  ExposureLedger ledger;
  /// Empty while the source cannot be read.
  std::optional<drivers::SourceState> source{};
  /// The closed bypass relays, as last read. Empty if unknown.
  std::optional<std::set<int>> relays{};
  /// A command to the source has gone out, and its effect has not been read back.
  bool maybe_on = false;
  bool switch_answers = false;
  bool relays_moving = false;
  bool scan_wanted = false;
  bool scanning = false;
  /// The latest request that the source's and the switch's loops have worked through, with success or not.
  Request source_checked = 0;
  Request switch_checked = 0;
  /// Grows whenever the current or the relays change. A measurement is good only if it spans no change.
  std::uint64_t changes = 0;

  [[nodiscard]] bool lit() const { return ledger.mark() && ledger.mark()->current_ma > 0; }
};

struct ChamberView {
  ChamberHistory history;
  /// The group whose climate it keeps.
  std::size_t group = 0;
  /// The setpoint last read back.
  std::optional<drivers::Climate> applied{};
  bool answers = false;
  /// Its port seems to lead to another chamber.
  bool suspect = false;
  Request checked = 0;
};

/// A unit's temperature by the camera, and its chamber's at that time.
struct SurfaceReading {
  double surface_c = 0;
  std::optional<double> chamber_c{};
};

/// The unit that a readout has singled out.
struct Spotlight {
  std::string unit{};
  bool lit = false;
};

/// Everything that the threads of one test share: the place in the plan, what that asks of the outputs, and
/// what the instruments were last seen to do. It is reached only through `Run`, under its lock, and never
/// waits.
///
/// Nobody sends commands through it. What is wanted follows from the position alone, and each instrument's
/// loop keeps making it so. That one mechanism starts a test, resumes it, restores a power-cycled instrument
/// and goes safe.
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
  std::optional<Spotlight> spotlight;
  Request request = 1;
  bool shutting_down = false;
  /// Tells the loops to end.
  bool closed = false;
  /// The control call being carried out, which goes on record with the first event that it causes.
  std::optional<Order> order;

  /// The strings wired to an instrument in one role.
  std::vector<StringState*> strings_with(std::string drivers::StringWiring::*role,
                                         const std::string& instrument);

  // What is wanted (wanted.cpp)

  /// Whether the plan is to make progress.
  [[nodiscard]] bool proceeding() const { return position.state == State::running && !shutting_down; }
  /// It comes before the first readout.
  [[nodiscard]] bool calibrating() const {
    return plan.calibration && calibration.next() < Calibration::points;
  }
  /// Whether the outputs follow the plan, and are not to be off and cool.
  [[nodiscard]] bool powered() const;
  [[nodiscard]] bool stressed(const StringState& string, const std::string& unit) const;
  [[nodiscard]] double wanted_current_ma(const StringState& string) const;
  [[nodiscard]] std::set<int> wanted_relays(const StringState& string) const;
  [[nodiscard]] drivers::Climate wanted_climate(const ChamberView& chamber) const;
  /// Whether the relays are known to be as wanted, or there are none.
  [[nodiscard]] bool routed(const StringState& string) const;
  [[nodiscard]] bool as_wanted(const StringState& string) const;
  [[nodiscard]] bool as_wanted(const ChamberView& chamber) const;
  /// Whether every output has been read back as wanted since the state last changed. Relays do not count
  /// while there is no current.
  [[nodiscard]] bool outputs_confirmed() const;
  /// Ends the loops. Nothing is read back after it, so what was last found of the outputs stands.
  void close(bool confirmed);
  /// Has every loop look at its instrument now.
  Request ask() { return ++request; }

  // The stress clock and the record (test_state.cpp)

  /// Takes in a reading of a string's source, and settles its exposure.
  void observe(StringState& string, const drivers::SourceState& source);
  /// As `observe`, for the reading that follows a command: the string was as before until now.
  void observe_change(StringState& string, const drivers::SourceState& source);
  /// The stress time left until the next readout.
  [[nodiscard]] Duration stress_to_readout() const;
  /// When that will have passed, if current keeps flowing.
  [[nodiscard]] Instant readout_due() const { return stress_through_ + stress_to_readout(); }
  void begin_stress();
  [[nodiscard]] std::optional<double> temperature_c(const std::string& chamber) const;
  [[nodiscard]] Sample new_sample(const std::string& chamber) const;
  /// Submits the batch together with the position and the exposure so far.
  void record(Batch batch = {});
  /// As `record`, unless the store has no room for routine samples.
  void monitor(Sample sample);
  void report(Severity severity, std::string_view kind, const std::string& subject,
              const std::string& message, Batch with = {});
  void enter(State state, const std::string& reason, Severity severity, std::string_view kind,
             const std::string& subject = "");

  // Interlocks (interlocks.cpp)

  /// Reports a hazard when it appears and when it clears, and takes its action for as long as it lasts.
  void judge(const Finding& finding);
  void judge_unit_temperatures();
  [[nodiscard]] std::vector<Finding> hazards() const;
  void go_safe(const std::string& reason, std::string_view kind, const std::string& subject);
  /// Puts it on record once a safe state has been read back.
  void confirm_safe();

 private:
  [[nodiscard]] double test_hours() const;
  [[nodiscard]] std::string lit_alone(const StringState& string) const;
  void settle(StringState& string, const Mark& mark);
  void retire(const Finding& finding);

  Instant stress_through_;
  /// The latest message of each hazard that holds, by subject.
  std::map<std::pair<Hazard, std::string>, std::string> hazards_;
  /// The request that went out when the state last changed.
  Request entered_ = 0;
  bool safe_confirmed_ = false;
  bool confirmed_at_close_ = false;
};

/// Readings of one instrument that are further apart than this leave a gap.
Duration longest_poll(const Bench& bench);

/// The strings that a plan uses.
std::vector<const drivers::StringWiring*> strings_in_use(const Bench& bench, const Plan& plan);

}  // namespace adtbench
