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

Connection::Connection(const drivers::InstrumentSettings& settings,
                       std::unique_ptr<drivers::Instrument> instrument, std::string identity, Clock& clock,
                       Duration longest_backoff, Listener listener)
    : settings_(settings),
      instrument_(std::move(instrument)),
      clock_(clock),
      longest_backoff_(longest_backoff),
      listener_(std::move(listener)),
      turnstile_(clock),
      health_{settings.name, std::move(identity)} {}

Instant Connection::retry_at() const { return retry_at_; }

bool Connection::lost() const { return lost_; }

InstrumentHealth Connection::health() const {
  const std::scoped_lock lock(health_mutex_);
  return health_;
}

bool Connection::attempt(const std::function<void()>& exchange) {
  const std::scoped_lock turn(turnstile_);
  if (retry_at() != never && clock_.now() < retry_at()) return false;
  try {
    if (!connected_) connect();
    exchange();
  } catch (const drivers::InstrumentError& error) {
    failed(error.what());
    return false;
  }
  if (retry_at() != never) succeeded();
  return true;
}

void Connection::connect() {
  const std::string known = health().identity;
  const std::string found = instrument_->connect();
  verify_identity(settings_, known, found);
  connected_ = true;
  if (found == known) return;
  {
    const std::scoped_lock lock(health_mutex_);
    health_.identity = found;
  }
  listener_.replaced(found);
}

void Connection::succeeded() {
  retry_at_ = never;
  lost_ = false;
  {
    const std::scoped_lock lock(health_mutex_);
    health_.problem.clear();
  }
  listener_.report(Severity::info, "instrument_back",
                   fmt::format("{} responds again after {}", settings_.name,
                               format_duration(clock_.now() - failed_since_)));
}

void Connection::failed(const std::string& problem) {
  instrument_->disconnect();
  connected_ = false;
  const bool first = retry_at() == never;
  if (first) failed_since_ = clock_.now();
  backoff_ = std::min<Duration>(first ? 500ms : 2 * backoff_, longest_backoff_);
  retry_at_ = clock_.now() + backoff_;
  {
    const std::scoped_lock lock(health_mutex_);
    health_.problem = problem;
  }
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
