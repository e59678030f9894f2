#include "daemon/store/store.hpp"

#include <fmt/chrono.h>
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

/// Returns the records of a batch as batches of their own. A new test is stored whole or not at all.
std::vector<Batch> parts_of(const Batch& batch) {
  if (batch.begun) return {batch};
  const int test = batch.test;
  std::vector<Batch> parts = {{.test = test, .revision = batch.revision, .identities = batch.identities},
                              {.test = test, .fits = batch.fits},
                              {.test = test, .calibration = batch.calibration}};
  for (const Sample& sample : batch.samples) parts.push_back({.test = test, .samples = {sample}});
  for (const Exposure& exposure : batch.exposure) parts.push_back({.test = test, .exposure = {exposure}});
  parts.push_back({.test = test, .unit_changes = batch.unit_changes});
  parts.push_back({.test = test, .events = batch.events, .control_request = batch.control_request});
  parts.push_back({.test = test, .position = batch.position});
  return parts;
}

}  // namespace

std::filesystem::path database_file(const std::filesystem::path& directory) {
  return directory / "adtbench.db";
}

Store::Store(const std::filesystem::path& directory, std::size_t buffer_bytes)
    : file_(database_file(directory)),
      lock_(std::in_place, directory, "daemon"),
      writer_(std::in_place, file_),
      files_(file_),
      buffer_bytes_(buffer_bytes),
      integrity_(file_, [this](const std::string& damage) { note_damage(damage); }),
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
  return {problem_, waiting > buffer_bytes_ / 2, waiting > buffer_bytes_, damage_};
}

void Store::add_notice(Notice notice) {
  const std::scoped_lock lock(mutex_);
  constexpr std::size_t most_waiting = 100;
  if (notices_.size() < most_waiting) notices_.push_back(std::move(notice));
}

void Store::note_damage(const std::string& damage) {
  const std::string message =
      damage.empty() ? ""
                     : fmt::format(
                           "{} is damaged ({}). Stop the daemon. Then restore a backup, or save what can "
                           "be read with `adtbench salvage`",
                           file_.string(), damage);
  const std::scoped_lock lock(mutex_);
  if (std::exchange(damage_, message).empty() && !message.empty())
    notices_.push_back({Severity::alarm, "database_damaged", message});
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

// The order of the steps leaves a whole database under some name at every moment.
void Store::rescue_if_lost() {
  const std::string loss = files_.loss();
  if (loss.empty() && writer_) return;
  const std::filesystem::path directory = file_.parent_path();
  const std::filesystem::path rescued = directory / "rescued.db";
  std::string kept;
  try {
    if (writer_) {
      if (!exists(directory / "lock")) lock_.emplace(directory, "daemon");
      remove(rescued);
      writer_->copy_to(rescued);
      if (!sync_to_disk(rescued))
        throw std::runtime_error(rescued.string() + " could not be written to disk");
      if (files_.replaced()) {
        kept = fmt::format("{}.found-{:%Y%m%dT%H%M%S}Z", file_.string(), fmt::gmtime(std::time(nullptr)));
        rename(file_, kept);
      }
      writer_.reset();
    }
    if (exists(rescued)) {
      for (const char* suffix : {"-wal", "-shm"}) std::filesystem::remove(file_.string() + suffix);
      rename(rescued, file_);
      sync_to_disk(directory);
    }
    writer_.emplace(file_);
    files_ = DatabaseFiles(file_);
  } catch (const std::exception& error) {
    throw DatabaseError(
        fmt::format("{}, and the records could not be saved to a new file: {}. Do not stop the "
                    "daemon, because only it still has them",
                    loss, error.what()));
  }
  add_notice(
      {Severity::alarm, "database_rescued",
       fmt::format("{} while the daemon was using it. All records were saved from the open files to a new "
                   "database{}. Leave the files in the data directory alone while the daemon runs",
                   loss, kept.empty() ? "" : ". The file that had taken its place is now " + kept)});
}

void Store::write_what_fits(const std::deque<Batch>& batches) {
  std::deque<Batch> parts;
  for (const Batch& batch : batches) std::ranges::move(parts_of(batch), std::back_inserter(parts));
  for (const std::string& problem : writer_->commit_what_fits(parts)) {
    add_notice(
        {Severity::alarm, "records_rejected",
         fmt::format("the database rejected a record, which is left out: {}. This is an error in adtbench. "
                     "All other records are stored",
                     problem)});
  }
}

void Store::write(std::deque<Batch>& batches) {
  rescue_if_lost();
  bool suspicious = files_.written_since_last_call();
  try {
    if (!batches.empty()) writer_->commit(batches);
  } catch (const DatabaseError& error) {
    if (error.cause == DatabaseError::Cause::damage) request_check();
    if (error.cause != DatabaseError::Cause::record) throw;
    write_what_fits(batches);
  }
  batches.clear();
  files_.written_since_last_call();
  if (writer_->others_have_written()) {
    suspicious = true;
    add_notice({Severity::warning, "database_changed",
                "another program has written to the database. Open it read-only while the daemon runs"});
  }
  if (suspicious) request_check();
  rescue_if_lost();
}

// It also wakes without batches, to look at the files.
void Store::write_until(const std::stop_token& stop) {
  std::deque<Batch> taken;
  std::unique_lock lock(mutex_);
  for (bool last_try = false; !last_try;) {
    submitted_.wait_for(lock, stop, 1s, [&] { return !queue_.empty() || !taken.empty(); });
    std::ranges::move(queue_, std::back_inserter(taken));
    queue_.clear();
    const std::uint64_t through = submitted_bytes_;
    last_try = stop.stop_requested();
    lock.unlock();
    std::string problem;
    try {
      write(taken);
    } catch (const std::exception& error) {
      problem = error.what();
    }
    lock.lock();
    problem_ = problem;
    if (problem.empty() && std::exchange(written_bytes_, through) != through) ++commits_;
    commit_attempted_.notify_all();
    if (!problem.empty()) submitted_.wait_for(lock, stop, 500ms, [] { return false; });
  }
}

}  // namespace adtbench
