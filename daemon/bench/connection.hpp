#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "daemon/store/records.hpp"
#include "drivers/api/roles.hpp"
#include "drivers/api/wiring.hpp"

namespace adtbench {

using MakeInstrument =
    std::function<std::unique_ptr<drivers::Instrument>(const drivers::InstrumentSettings&)>;

struct InstrumentHealth {
  std::string name{};
  std::string identity{};
  /// The latest error. It is empty while the instrument responds.
  std::string problem{};
};

/// Throws `Refused` unless the identity `found` matches the identity in the bench file. If the bench file
/// gives none, `found` must equal the previous identity `known`, if there is one.
void verify_identity(const drivers::InstrumentSettings& settings, const std::string& known,
                     const std::string& found);

/// A connection to one instrument that reconnects after faults. It connects when needed, backs off after a
/// failure, checks that the same instrument responds, and lets only one thread use the instrument at a time.
///
/// A loop names its regular reading as a *task*. Each task fails and backs off separately, so a reading that
/// cannot be parsed neither blocks the other readings nor is hidden by their success.
class Connection {
 public:
  struct Listener {
    std::function<void(Severity, std::string_view kind, const std::string& message)> report;
    std::function<void(const std::string& identity)> replaced;
    /// An instrument that nobody relies on may be switched off or exchanged, and nothing is reported.
    std::function<bool()> relied_on;
  };

  struct CommandResult {
    /// The right instrument was connected, so it received the command.
    bool reached = false;
    /// It is empty if the command succeeded.
    std::string problem{};
  };

  Connection(const drivers::InstrumentSettings& settings, MakeInstrument make_instrument, Clock& clock,
             Duration longest_backoff, Listener listener);

  /// Runs `exchange` on the instrument in one of its roles. Returns false if the exchange failed, or if the
  /// back-off after an earlier failure has not ended.
  template <typename Role, typename Exchange>
  bool use(const Exchange& exchange, const std::string& task = "") {
    return attempt(task, in_role<Role>(exchange));
  }

  /// Like `use`, but tries up to four times, to get past a temporary fault. An instrument that is `lost` gets
  /// only one try.
  template <typename Role, typename Exchange>
  bool use_with_retry(const Exchange& exchange, const std::string& task = "") {
    for (int tries = 1; !use<Role>(exchange, task); ++tries) {
      if (tries == 4 || lost()) return false;
      clock_.wait_until(std::min(retry_at(task), clock_.now() + longest_backoff_), [] { return false; });
    }
    return true;
  }

  /// Runs an exchange that changes an output, whatever readings have failed. The caller paces its tries.
  template <typename Role, typename Exchange>
  CommandResult command(const Exchange& exchange) {
    return send(in_role<Role>(exchange));
  }

  /// Like `command`, but looks for this instrument at the port of `other`, unless the right instrument is
  /// connected there. Two serial adapters can exchange their names when they are plugged in again.
  template <typename Role, typename Exchange>
  bool command_at_port_of(Connection& other, const Exchange& exchange) {
    return send_at_port_of(other, in_role<Role>(exchange));
  }

  /// Frees the port and forgets all failures, and then runs `work` while no other thread uses the instrument.
  void release(const std::function<void()>& work = {});

  /// Sets the identity that the instrument must have from now on.
  void expect_identity(const std::string& identity);

  /// Returns the time of the next attempt after a failure, or `never` while the task succeeds.
  [[nodiscard]] Instant retry_at(const std::string& task = "") const;
  /// Returns whether the instrument has been failing for long enough to raise an alarm.
  [[nodiscard]] bool lost() const { return lost_; }
  /// Returns whether the instrument has been used since the last `release`.
  [[nodiscard]] bool held() const { return held_; }
  [[nodiscard]] InstrumentHealth health() const;

 private:
  using Work = std::function<void(drivers::Instrument&)>;

  struct Failure {
    std::string problem{};
    Duration backoff{};
    Instant retry_at{};
  };

  template <typename Role, typename Exchange>
  static Work in_role(const Exchange& exchange) {
    return [&exchange](drivers::Instrument& instrument) { exchange(dynamic_cast<Role&>(instrument)); };
  }

  bool attempt(const std::string& task, const Work& work);
  CommandResult send(const Work& work);
  bool send_at_port_of(Connection& other, const Work& work);
  bool connect();
  void disconnect();
  void succeeded(const std::string& task);
  void failed(const std::string& task, const std::string& problem);

  const drivers::InstrumentSettings& settings_;
  MakeInstrument make_instrument_;
  Clock& clock_;
  Duration longest_backoff_;
  Listener listener_;

  FairMutex turnstile_;
  std::unique_ptr<drivers::Instrument> instrument_;
  Instant failed_since_;
  std::atomic<bool> connected_ = false;
  std::atomic<bool> held_ = false;
  std::atomic<bool> lost_ = false;

  mutable std::mutex health_mutex_;
  std::string identity_;
  /// The failure of each task. The task without a name also stands for the link itself.
  std::map<std::string, Failure> failures_;
};

}  // namespace adtbench
