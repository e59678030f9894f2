#include "daemon/service/alerts/alerts.hpp"

#include <curl/curl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "daemon/common/wording.hpp"
#include "daemon/results/messages.hpp"

namespace adtbench {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t longest_queue = 200;
constexpr int max_tries = 15;
constexpr std::chrono::seconds timeout = 10s;

// The URL may contain a secret, so error messages do not include it.
std::string post(const std::string& url, const std::string& json) {
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> curl(curl_easy_init(), curl_easy_cleanup);
  const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
      curl_slist_append(nullptr, "Content-Type: application/json"), curl_slist_free_all);
  const curl_write_callback discard = [](char*, std::size_t size, std::size_t count, void*) {
    return size * count;
  };
  curl_easy_setopt(curl.get(), CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl.get(), CURLOPT_HTTPHEADER, headers.get());
  curl_easy_setopt(curl.get(), CURLOPT_POSTFIELDS, json.c_str());
  curl_easy_setopt(curl.get(), CURLOPT_WRITEFUNCTION, discard);
  curl_easy_setopt(curl.get(), CURLOPT_TIMEOUT, static_cast<long>(timeout.count()));
  curl_easy_setopt(curl.get(), CURLOPT_NOSIGNAL, 1L);
  const CURLcode result = curl_easy_perform(curl.get());
  if (result != CURLE_OK) return std::string("webhook: ") + curl_easy_strerror(result);
  long status = 0;
  curl_easy_getinfo(curl.get(), CURLINFO_RESPONSE_CODE, &status);
  return status / 100 == 2 ? "" : fmt::format("webhook: HTTP status {}", status);
}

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

std::string run(const std::vector<std::string>& command, const std::string& json) {
  pid_t child = 0;
  if (const int error = spawn(command, json + "\n", child)) {
    return fmt::format("{}: {}", command[0], std::generic_category().message(error));
  }
  int status = 0;
  for (auto waited = 0ms; waitpid(child, &status, WNOHANG) == 0; waited += 20ms) {
    if (waited == timeout) kill(-child, SIGKILL);
    std::this_thread::sleep_for(20ms);
  }
  return status == 0 ? "" : command[0] + " failed, or took too long";
}

}  // namespace

Alerts::Alerts(const Bench& bench) : bench_(bench) {
  if (!bench.alerts.webhook.empty()) curl_global_init(CURL_GLOBAL_DEFAULT);
  thread_ = std::jthread([this](const std::stop_token& stop) { deliver_until(stop); });
}

void Alerts::consider(int test, const Event& event) {
  const AlertSettings& settings = bench_.alerts;
  const std::scoped_lock lock(mutex_);
  if (event.kind == "resumed" || event.kind == "acknowledged" || event.kind == "started") last_sent_.clear();
  if (event.severity == Severity::info && event.kind != "completed") return;
  const RealTime now = std::chrono::steady_clock::now();
  const auto [last, first] = last_sent_.emplace(
      event.kind + " " + (event.kind == "set_by_hand" ? event.message : event.subject), now);
  if (!first && now - last->second < settings.repeat_after) return;
  last->second = now;

  v1::Alert alert;
  alert.set_text(one_line(
      fmt::format("{}, test {}: {}", bench_.name.empty() ? "adtbench" : bench_.name, test, event.message)));
  alert.set_bench(bench_.name);
  alert.set_test(test);
  *alert.mutable_event() = to_message(event);
  const std::string json = to_json(alert, false);
  if (!settings.webhook.empty())
    queue_.push_back({[&settings, json] { return post(settings.webhook, json); }, now});
  if (!settings.command.empty())
    queue_.push_back({[&settings, json] { return run(settings.command, json); }, now});
  while (queue_.size() > longest_queue) queue_.pop_front();
  added_.notify_one();
}

void Alerts::deliver_until(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (added_.wait(lock, stop, [&] { return !queue_.empty(); })) {
    const auto next = std::ranges::min_element(queue_, {}, &Delivery::due);
    if (const RealTime due = next->due; due > std::chrono::steady_clock::now()) {
      if (stop.stop_requested()) return;
      added_.wait_until(lock, stop, due, [&, size = queue_.size()] { return queue_.size() != size; });
      continue;
    }
    Delivery delivery = std::move(*next);
    queue_.erase(next);
    lock.unlock();
    const std::string problem = delivery.send();
    lock.lock();
    if (problem.empty()) continue;
    const bool again = ++delivery.failures < max_tries && !stop.stop_requested();
    log(Severity::warning, fmt::format("an alert was not delivered, and {}: {}",
                                       again ? "will be tried again" : "will not be tried again", problem));
    if (stop.stop_requested()) return;
    delivery.due = std::chrono::steady_clock::now() + std::chrono::seconds(1 << delivery.failures);
    if (again) queue_.push_back(std::move(delivery));
  }
}

}  // namespace adtbench
