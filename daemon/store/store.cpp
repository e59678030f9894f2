#include "daemon/store/store.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace adtbench {
namespace {

using namespace std::chrono_literals;

/// Estimates how much memory a batch uses.
std::size_t estimated_bytes(const Batch& batch) {
  std::size_t bytes = sizeof(Batch) + batch.exposure.size() * sizeof(Exposure);
  if (batch.position) bytes += (batch.position->checkpoints.size() + batch.position->retired.size()) * 160;
  if (batch.begun) bytes += batch.begun->imported_table.size();
  if (batch.revision) bytes += batch.revision->plan_toml.size() + batch.revision->bench_toml.size();
  for (const Sample& sample : batch.samples) {
    bytes += sizeof(Sample) + sample.readings.capacity() * sizeof(Reading);
    if (sample.spectrum) bytes += 2 * sample.spectrum->counts_per_ms.size() * sizeof(float);
    if (sample.image) bytes += sample.image->counts.size() * sizeof(std::uint16_t);
  }
  for (const Event& event : batch.events) bytes += sizeof(Event) + event.message.size();
  for (const FitRecord& fit : batch.fits) bytes += sizeof(FitRecord) + fit.json.size();
  return bytes;
}

}  // namespace

std::filesystem::path database_file(const std::filesystem::path& directory) {
  return directory / "adtbench.db";
}

Store::Store(const std::filesystem::path& directory, std::size_t buffer_bytes)
    : lock_(directory, "daemon"),
      file_(database_file(directory)),
      writer_(file_),
      buffer_bytes_(buffer_bytes),
      thread_([this](const std::stop_token& stop) { write_until(stop); }) {}

Store::~Store() {
  thread_.request_stop();
  thread_.join();
  if (written_bytes_ != submitted_bytes_) {
    log(Severity::alarm, fmt::format("{} kB of records could not be written, and are lost: {}",
                                     (submitted_bytes_ - written_bytes_) / 1000, problem_));
  }
}

void Store::submit(Batch batch) {
  const std::scoped_lock lock(mutex_);
  submitted_bytes_ += estimated_bytes(batch);
  queue_.push_back(std::move(batch));
  submitted_.notify_one();
}

bool Store::flush() {
  std::unique_lock lock(mutex_);
  const std::uint64_t goal = submitted_bytes_;
  if (!commit_attempted_.wait_for(lock, 30s, [&] { return written_bytes_ >= goal || !problem_.empty(); })) {
    problem_ = "the disk does not respond";
  }
  return written_bytes_ >= goal;
}

Store::Health Store::health() const {
  const std::scoped_lock lock(mutex_);
  const std::uint64_t waiting = submitted_bytes_ - written_bytes_;
  return {problem_, waiting > buffer_bytes_ / 2, waiting > buffer_bytes_};
}

void Store::add_notice(Notice notice) {
  const std::scoped_lock lock(mutex_);
  notices_.push_back(std::move(notice));
}

std::vector<Store::Notice> Store::take_notices() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(notices_, {});
}

std::uint64_t Store::commits() const {
  const std::scoped_lock lock(mutex_);
  return commits_;
}

void Store::wait_for_commit(std::uint64_t seen, std::chrono::milliseconds longest) const {
  std::unique_lock lock(mutex_);
  commit_attempted_.wait_for(lock, longest, [&] { return commits_ > seen; });
}

void Store::write_until(const std::stop_token& stop) {
  std::deque<Batch> taken;
  std::unique_lock lock(mutex_);
  while (submitted_.wait(lock, stop, [&] { return !queue_.empty() || !taken.empty(); })) {
    std::ranges::move(queue_, std::back_inserter(taken));
    queue_.clear();
    const std::uint64_t through = submitted_bytes_;
    const bool last_try = stop.stop_requested();
    lock.unlock();
    std::string problem;
    try {
      writer_.commit(taken);
      taken.clear();
    } catch (const DatabaseError& error) {
      problem = error.what();
    }
    lock.lock();
    problem_ = problem;
    if (problem.empty()) {
      written_bytes_ = through;
      ++commits_;
    }
    commit_attempted_.notify_all();
    if (problem.empty()) continue;
    if (last_try) return;
    submitted_.wait_for(lock, stop, 500ms, [] { return false; });
  }
}

}  // namespace adtbench
