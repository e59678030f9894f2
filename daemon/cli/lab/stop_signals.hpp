#pragma once

#include <csignal>

#include "drivers/base/clock.hpp"

namespace adtbench::cli {

/// Blocks SIGINT, SIGTERM and SIGHUP, so that the program can wait for them. Create this object before
/// starting any thread, and wait on the thread that created it.
class StopSignals {
 public:
  StopSignals() {
    // A test must not end because the reader of the log has exited, or because a file has reached its size
    // limit.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    sigemptyset(&signals_);
    waiting_thread = pthread_self();
    const bool nohup = std::signal(SIGHUP, SIG_IGN) == SIG_IGN;
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
      if (number == SIGHUP && nohup) continue;
      sigaddset(&signals_, number);
      // A library such as OpenBLAS may have started threads when it was loaded. Those threads do not block
      // the signal, so the handler forwards it.
      std::signal(number, [](int arrived) { pthread_kill(waiting_thread, arrived); });
    }
    pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  }

  /// Returns whether a signal has arrived, or arrives within `wait`. `wait` must be less than a second.
  [[nodiscard]] bool wait_for_signal(Duration wait) const {
    const timespec timeout{0, std::chrono::nanoseconds(wait).count()};
    return sigtimedwait(&signals_, nullptr, &timeout) > 0;
  }

 private:
  static inline pthread_t waiting_thread{};
  sigset_t signals_{};
};

}  // namespace adtbench::cli
