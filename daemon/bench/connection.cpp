#include "daemon/bench/connection.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/common/wording.hpp"

namespace adtbench {
namespace {

using namespace std::chrono_literals;

constexpr Duration lost_after = 1min;

}  // namespace

void verify_identity(const drivers::InstrumentSettings& settings, const std::string& known,
                     const std::string& found) {
  if (!settings.identity.empty()) {
    if (found.find(settings.identity) != std::string::npos) return;
    throw drivers::Refused(
        fmt::format("the instrument identifies itself as {}, but the bench file expects {}", in_quotes(found),
                    in_quotes(settings.identity)));
  }
  if (known.empty() || known == found) return;
  throw drivers::Refused(
      fmt::format("the instrument identifies itself as {}, but it was {} before. If it was replaced, give "
                  "its identity in the bench file",
                  in_quotes(found), in_quotes(known)));
}

Connection::Connection(const drivers::InstrumentSettings& settings, MakeInstrument make_instrument,
                       Clock& clock, Duration longest_backoff, Listener listener)
    : settings_(settings),
      make_instrument_(std::move(make_instrument)),
      clock_(clock),
      longest_backoff_(longest_backoff),
      listener_(std::move(listener)),
      turnstile_(clock) {}

Instant Connection::retry_at(const std::string& task) const {
  const std::scoped_lock lock(health_mutex_);
  std::optional<Instant> latest;
  for (const auto& [name, failure] : failures_) {
    if (name.empty() || name == task) latest = std::max(latest.value_or(failure.retry_at), failure.retry_at);
  }
  return latest.value_or(never);
}

InstrumentHealth Connection::health() const {
  const std::scoped_lock lock(health_mutex_);
  return {settings_.name, identity_, failures_.empty() ? "" : failures_.begin()->second.problem};
}

void Connection::expect_identity(const std::string& identity) {
  const std::scoped_lock lock(health_mutex_);
  identity_ = identity;
}

void Connection::release(const std::function<void()>& work) {
  const std::scoped_lock turn(turnstile_);
  disconnect();
  held_ = false;
  lost_ = false;
  {
    const std::scoped_lock lock(health_mutex_);
    failures_.clear();
  }
  if (work) work();
}

// A driver's internal error is handled like a fault of its instrument, so that it cannot end a loop.
bool Connection::attempt(const std::string& task, const Work& work) {
  const std::scoped_lock turn(turnstile_);
  if (const Instant due = retry_at(task); due != never && clock_.now() < due) return false;
  if (!connect()) return false;
  try {
    work(*instrument_);
  } catch (const std::exception& error) {
    failed(task, error.what());
    return false;
  }
  succeeded(task);
  return true;
}

Connection::CommandResult Connection::send(const Work& work) {
  const std::scoped_lock turn(turnstile_);
  if (!connect()) return {false, health().problem};
  try {
    work(*instrument_);
  } catch (const std::exception& error) {
    // The caller reports a refusal. A failure that is known already must not put off the next reading.
    const bool is_news = dynamic_cast<const drivers::Refused*>(&error) == nullptr && health().problem.empty();
    is_news ? failed("", error.what()) : disconnect();
    return {true, error.what()};
  }
  return {true};
}

bool Connection::send_at_port_of(Connection& other, const Work& work) {
  constexpr auto serial = drivers::Address::Kind::serial;
  const std::string known = health().identity;
  if (&other == this || other.connected_ || settings_.address.kind != serial ||
      other.settings_.address.kind != serial || (known.empty() && settings_.identity.empty()))
    return false;
  const std::scoped_lock turn(other.turnstile_);
  if (other.connected_) return false;
  drivers::InstrumentSettings moved = settings_;
  moved.name = other.settings_.name;
  moved.address = other.settings_.address;
  try {
    const std::unique_ptr<drivers::Instrument> instrument = make_instrument_(moved);
    verify_identity(settings_, known, instrument->connect());
    work(*instrument);
    return true;
  } catch (const std::exception&) {
    return false;
  }
}

bool Connection::connect() {
  held_ = true;
  if (connected_) return true;
  const std::string known = listener_.relied_on() ? health().identity : "";
  std::string found;
  try {
    if (!instrument_) instrument_ = make_instrument_(settings_);
    found = instrument_->connect();
    verify_identity(settings_, known, found);
  } catch (const std::exception& error) {
    failed("", error.what());
    return false;
  }
  connected_ = true;
  expect_identity(found);
  if (!known.empty() && found != known) listener_.replaced(found);
  return true;
}

void Connection::disconnect() {
  if (instrument_) instrument_->disconnect();
  connected_ = false;
}

void Connection::succeeded(const std::string& task) {
  {
    const std::scoped_lock lock(health_mutex_);
    if (failures_.empty()) return;
    failures_.erase(task);
    failures_.erase("");
    if (!failures_.empty()) return;
  }
  lost_ = false;
  listener_.report(Severity::info, "instrument_back",
                   fmt::format("{} responds again after {}", settings_.name,
                               format_duration(clock_.now() - failed_since_)));
}

void Connection::failed(const std::string& task, const std::string& problem) {
  disconnect();
  bool first = false;
  {
    const std::scoped_lock lock(health_mutex_);
    first = failures_.empty();
    Failure& failure = failures_[task];
    const Duration backoff = std::min(std::max<Duration>(500ms, 2 * failure.backoff), longest_backoff_);
    failure = {problem, backoff, clock_.now() + backoff};
  }
  if (first) failed_since_ = clock_.now();
  if (!listener_.relied_on()) return;
  if (first)
    listener_.report(Severity::info, "instrument_fault", fmt::format("{}: {}", settings_.name, problem));
  if (clock_.now() - failed_since_ >= lost_after && !lost_.exchange(true)) {
    listener_.report(
        Severity::alarm, "instrument_lost",
        fmt::format("{} at {} has been unavailable for {}: {}", settings_.name, settings_.address.text(),
                    format_duration(clock_.now() - failed_since_), problem));
  }
}

}  // namespace adtbench
