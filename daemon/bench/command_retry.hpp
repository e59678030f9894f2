#pragma once

#include <algorithm>
#include <optional>

#include "drivers/base/clock.hpp"

namespace adtbench {

/// An instrument that has ignored or refused a command this often raises an alarm.
inline constexpr int tries_before_alarm = 4;

/// Paces a command that does not take effect. The wait doubles after each try, up to `longest_wait`.
template <typename Command>
class CommandRetry {
 public:
  explicit CommandRetry(Duration longest_wait) : longest_wait_(longest_wait) {}

  /// Returns whether `command` may be sent now, and counts the try. A different command may be sent at once.
  bool take_turn(const Command& command, Instant now) {
    if (command_ != command) reset();
    if (command_ && now < next_try_) return false;
    command_ = command;
    const Duration wait = std::chrono::milliseconds(500) * (1 << std::min(tries_++, 16));
    next_try_ = now + std::min(wait, longest_wait_);
    return true;
  }

  /// Call this when the instrument has been read in the wanted state.
  void reset() {
    command_.reset();
    tries_ = 0;
  }

  /// Returns `never` unless a try is due after `now`.
  [[nodiscard]] Instant next_try(Instant now) const {
    return command_ && next_try_ > now ? next_try_ : never;
  }

 private:
  Duration longest_wait_;
  std::optional<Command> command_;
  int tries_ = 0;
  Instant next_try_;
};

}  // namespace adtbench
