#pragma once

#include <csignal>

#include "drivers/base/clock.hpp"

namespace adtbench::cli {

/// Turns SIGINT, SIGTERM and SIGHUP into something to ask about. Make it before any thread, and ask
/// on the same one.
class StopSignals {
 public:
  StopSignals() {
    // A reader of the log that goes away, or a limit on file size, must not end a test.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    sigemptyset(&signals_);
    asker = pthread_self();
    const bool nohup = std::signal(SIGHUP, SIG_IGN) == SIG_IGN;
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
      if (number == SIGHUP && nohup) continue;
      sigaddset(&signals_, number);
      // A library may have started threads as it was loaded, as OpenBLAS does, and those block nothing.
      std::signal(number, [](int arrived) { pthread_kill(asker, arrived); });
    }
    pthread_sigmask(SIG_BLOCK, &signals_, nullptr);
  }

  /// Whether one came, or comes within `wait`, which is under a second.
  [[nodiscard]] bool arrive(Duration wait) const {
    const timespec timeout{0, std::chrono::nanoseconds(wait).count()};
    return sigtimedwait(&signals_, nullptr, &timeout) > 0;
  }

 private:
  static inline pthread_t asker{};
  sigset_t signals_{};
};

}  // namespace adtbench::cli
