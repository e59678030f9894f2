#pragma once

#include <functional>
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
class Connection {
 public:
  struct Listener {
    std::function<void(Severity, std::string_view kind, const std::string& message)> report;
    std::function<void(const std::string& identity)> replaced;
  };

  Connection(const drivers::InstrumentSettings& settings, std::unique_ptr<drivers::Instrument> instrument,
             std::string identity, Clock& clock, Duration longest_backoff, Listener listener);

  /// Runs `exchange` on the instrument in one of its roles. Returns false if the exchange failed, or if the
  /// back-off after an earlier failure has not ended.
  template <typename Role, typename Exchange>
  bool use(const Exchange& exchange) {
    return attempt([&] { exchange(dynamic_cast<Role&>(*instrument_)); });
  }

  /// Like `use`, but tries up to four times, to get past a temporary fault. An instrument that is `lost` gets
  /// only one try.
  template <typename Role, typename Exchange>
  bool use_with_retry(const Exchange& exchange) {
    for (int tries = 1; !use<Role>(exchange); ++tries) {
      if (tries == 4 || lost()) return false;
      clock_.wait_until(std::min(retry_at(), clock_.now() + longest_backoff_), [] { return false; });
    }
    return true;
  }

  /// Frees the port for other programs. Call this only when no thread uses the instrument any more.
  void release() { instrument_->disconnect(); }

  /// Returns the time of the next attempt after a failure, or `never` while the instrument responds.
  [[nodiscard]] Instant retry_at() const;
  /// Returns whether the instrument has been failing for long enough to raise an alarm.
  [[nodiscard]] bool lost() const;
  [[nodiscard]] InstrumentHealth health() const;

 private:
  bool attempt(const std::function<void()>& exchange);
  void connect();
  void succeeded();
  void failed(const std::string& problem);

  const drivers::InstrumentSettings& settings_;
  std::unique_ptr<drivers::Instrument> instrument_;
  Clock& clock_;
  Duration longest_backoff_;
  Listener listener_;
  FairMutex turnstile_;
  bool connected_ = false;
  Duration backoff_{};
  Instant failed_since_;
  std::atomic<Instant> retry_at_ = never;
  std::atomic<bool> lost_ = false;

  mutable std::mutex health_mutex_;
  InstrumentHealth health_;
};

}  // namespace adtbench
