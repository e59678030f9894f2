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
  /// Empty while it answers.
  std::string problem{};
};

/// Throws `Refused` unless `found` is the instrument that the bench file names or, if it names none, `known`.
void verify_identity(const drivers::InstrumentSettings& settings, const std::string& known,
                     const std::string& found);

/// One instrument through thick and thin: it connects when needed, backs off after a failure, makes sure that
/// the same instrument answers, and lets one thread use it at a time.
class Connection {
 public:
  struct Listener {
    std::function<void(Severity, std::string_view kind, const std::string& message)> report;
    std::function<void(const std::string& identity)> replaced;
  };

  Connection(const drivers::InstrumentSettings& settings, std::unique_ptr<drivers::Instrument> instrument,
             std::string identity, Clock& clock, Duration longest_backoff, Listener listener);

  /// Runs `exchange` on the instrument in one of its roles. False if that failed, or it is too soon to try
  /// again.
  template <typename Role, typename Exchange>
  bool use(const Exchange& exchange) {
    return attempt([&] { exchange(dynamic_cast<Role&>(*instrument_)); });
  }

  /// As `use`, but sits out a passing fault. An instrument that has long been away gets one try.
  template <typename Role, typename Exchange>
  bool insist(const Exchange& exchange) {
    for (int tries = 1; !use<Role>(exchange); ++tries) {
      if (tries == 4 || lost()) return false;
      clock_.wait_until(std::min(retry_at(), clock_.now() + longest_backoff_), [] { return false; });
    }
    return true;
  }

  /// Frees the port for others. Only for when no thread uses the instrument any more.
  void release() { instrument_->disconnect(); }

  /// `never` while it answers.
  [[nodiscard]] Instant retry_at() const;
  /// Away for long enough to raise an alarm.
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
  Turnstile turnstile_;
  bool connected_ = false;
  Duration backoff_{};
  Instant failed_since_;
  std::atomic<Instant> retry_at_ = never;
  std::atomic<bool> lost_ = false;

  mutable std::mutex health_mutex_;
  InstrumentHealth health_;
};

}  // namespace adtbench
