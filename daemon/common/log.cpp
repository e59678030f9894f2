#include "daemon/common/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include "daemon/common/wording.hpp"

namespace adtbench {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger created("adtbench", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    // On a terminal, first erase the current line, because it may show a progress message.
    created.set_pattern(
        std::string(isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") + "%Y-%m-%dT%H:%M:%SZ %l: %v",
        spdlog::pattern_time_type::utc);
    return created;
  }();
  return instance;
}

spdlog::level::level_enum level(Severity severity) {
  if (severity == Severity::info) return spdlog::level::info;
  return severity == Severity::warning ? spdlog::level::warn : spdlog::level::critical;
}

}  // namespace

void log(Severity severity, std::string_view message) { logger().log(level(severity), one_line(message)); }

void set_log_level(Severity severity) { logger().set_level(level(severity)); }

}  // namespace adtbench
