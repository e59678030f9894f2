#include "daemon/service/alerts/alert_command.hpp"

#include <fmt/core.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <stdexcept>
#include <system_error>
#include <thread>

namespace adtbench {
namespace {

/// Starts a command with `input` as its standard input. Returns 0 or an `errno` value.
int spawn(std::vector<std::string> command, const std::string& input, pid_t& child) {
  const int file = memfd_create("alert", MFD_CLOEXEC);
  if (file < 0) return errno;
  std::vector<char*> arguments;
  arguments.reserve(command.size() + 1);
  for (std::string& word : command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, file, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  // The daemon blocks and ignores some signals, and the child must not inherit these settings.
  sigset_t none;
  sigset_t all;
  sigemptyset(&none);
  sigfillset(&all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);
  const int error = pwrite(file, input.data(), input.size(), 0) < 0
                        ? errno
                        : posix_spawnp(&child, arguments[0], &files, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  close(file);
  return error;
}

}  // namespace

void run_alert_command(const std::vector<std::string>& command, const std::string& json) {
  using namespace std::chrono_literals;
  pid_t child = 0;
  if (const int error = spawn(command, json + "\n", child))
    throw std::runtime_error(fmt::format("{}: {}", command[0], std::generic_category().message(error)));
  int status = 0;
  for (auto waited = 0ms; waitpid(child, &status, WNOHANG) == 0; waited += 20ms) {
    if (waited == 10s) kill(-child, SIGKILL);
    std::this_thread::sleep_for(20ms);
  }
  if (status != 0) throw std::runtime_error(command[0] + " failed, or took too long");
}

}  // namespace adtbench
