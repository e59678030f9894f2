#include "daemon/cli/lab/stop_signals.hpp"

#include <catch2/catch.hpp>
#include <future>

using namespace std::chrono_literals;

TEST_CASE("A stop signal arrives even if it is delivered to a thread that was started earlier") {
  std::promise<void> over;
  std::jthread earlier([&] { over.get_future().wait(); });
  const adtbench::cli::StopSignals signals;
  CHECK_FALSE(signals.wait_for_signal({}));
  pthread_kill(earlier.native_handle(), SIGINT);
  bool arrived = false;
  for (int i = 0; i < 100 && !arrived; ++i) arrived = signals.wait_for_signal(100ms);
  CHECK(arrived);
  over.set_value();
}
