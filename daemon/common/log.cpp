#include "daemon/common/log.hpp"

#include <spdlog/async.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include "daemon/common/wording.hpp"

namespace adtbench {
namespace {

/// Writes the lines on a thread of its own. A write to stderr can block for ever: after Ctrl-S in a terminal,
/// or when the reader of a pipe has stalled. The interlocks log too, and must not wait for that.
class BackgroundLogger {
 public:
  BackgroundLogger() {
    // On a terminal, first erase the current line, because it may show a progress message.
    logger_->set_pattern(
        std::string(isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") + "%Y-%m-%dT%H:%M:%SZ %l: %v",
        spdlog::pattern_time_type::utc);
  }

  BackgroundLogger(const BackgroundLogger&) = delete;
  /// Writes the lines that are still waiting, and ends the thread before the logger goes.
  ~BackgroundLogger() { writer_.reset(); }

  spdlog::logger& get() { return *logger_; }

 private:
  static constexpr std::size_t max_waiting_lines = 1000;

  std::shared_ptr<spdlog::details::thread_pool> writer_ =
      std::make_shared<spdlog::details::thread_pool>(max_waiting_lines, 1);
  std::shared_ptr<spdlog::async_logger> logger_ =
      std::make_shared<spdlog::async_logger>("adtbench", std::make_shared<spdlog::sinks::stderr_sink_mt>(),
                                             writer_, spdlog::async_overflow_policy::overrun_oldest);
};

spdlog::logger& logger() {
  static BackgroundLogger instance;
  return instance.get();
}

spdlog::level::level_enum level(Severity severity) {
  if (severity == Severity::info) return spdlog::level::info;
  return severity == Severity::warning ? spdlog::level::warn : spdlog::level::critical;
}

}  // namespace

void log(Severity severity, std::string_view message) { logger().log(level(severity), one_line(message)); }

void set_log_level(Severity severity) { logger().set_level(level(severity)); }

}  // namespace adtbench
