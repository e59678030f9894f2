#pragma once

#include <csignal>

#include "drivers/clock.hpp"

namespace adtbench::cli {

/// Turns SIGINT, SIGTERM and SIGHUP into something to ask about. Make it before any thread.
class StopSignals {
 public:
  StopSignals() {
    // A reader of the log that goes away, or a limit on file size, must not end a test.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    sigemptyset(&signals_);
    sigaddset(&signals_, SIGINT);
    sigaddset(&signals_, SIGTERM);
    if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) {  // not under nohup
      sigaddset(&signals_, SIGHUP);
      std::signal(SIGHUP, SIG_DFL);
    }
    pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  }

  /// Whether one came, or comes within `wait`, which is under a second.
  [[nodiscard]] bool arrive(Duration wait) const {
    const timespec timeout{0, std::chrono::nanoseconds(wait).count()};
    return sigtimedwait(&signals_, nullptr, &timeout) > 0;
  }

 private:
  sigset_t signals_{};
};

}  // namespace adtbench::cli
