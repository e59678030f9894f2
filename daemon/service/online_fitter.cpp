#include "daemon/service/online_fitter.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include "daemon/common/background.hpp"
#include "daemon/results/anomaly_events.hpp"
#include "daemon/results/fit_report.hpp"
#include "daemon/results/messages.hpp"
#include "daemon/results/test_reader.hpp"

namespace adtbench {

using namespace std::chrono_literals;

struct OnlineFitter::Follower {
  int test;
  MonitoringReader reader;
  analysis::RelativeOptions corrections;
  std::map<int, FitUpdate> updates;
  std::uint64_t commits = 0;
};

OnlineFitter::OnlineFitter(Store& store, std::function<void(int, Event&)> announce)
    : store_(store), announce_(std::move(announce)) {
  Archive archive(store.file());
  if (const int test = archive.latest_test()) {
    const Position position = archive.test(test).position;
    const int readout = position.readouts - 1;
    const bool unfitted = !archive.fitted_through(test, readout);
    if (readout > 0 && (unfitted || !position.ended())) queue_.push_back({test, readout, unfitted});
  }
  thread_ = std::jthread([this](const std::stop_token& stop) { fit_until(stop); });
}

OnlineFitter::~OnlineFitter() = default;

void OnlineFitter::request(int test, int readout) {
  constexpr std::size_t longest_backlog = 40;
  if (readout <= 0) return;
  const std::scoped_lock lock(mutex_);
  queue_.push_back({test, readout});
  if (queue_.size() > longest_backlog) queue_.pop_front();
  requested_.notify_one();
}

bool OnlineFitter::done_with(int test) const {
  const std::scoped_lock lock(mutex_);
  return test_in_hand_ != test && std::ranges::count(queue_, test, &Job::test) == 0;
}

void OnlineFitter::bring_up_to_date(v1::TestStatus& status) const {
  const std::scoped_lock lock(mutex_);
  if (static_cast<int>(status.test()) != followed_test_) return;
  for (const auto& [index, fit] : followed_fits_) {
    if (index < status.fits_size() && status.fits(index).model() == fit.model())
      *status.mutable_fits(index) = fit;
  }
}

void OnlineFitter::fit_until(const std::stop_token& stop) {
  lower_priority();
  std::unique_lock lock(mutex_);
  while (!stop.stop_requested()) {
    const bool asked = requested_.wait_for(lock, stop, 500ms, [&] { return !queue_.empty(); });
    if (stop.stop_requested()) return;
    lock.unlock();
    const bool on_disk = !asked || store_.flush();
    lock.lock();
    if (!on_disk) {
      requested_.wait_for(lock, stop, 1s, [] { return false; });
      continue;
    }
    const Job job = asked ? queue_.front() : Job{};
    if (asked) queue_.pop_front();
    test_in_hand_ = job.test;
    lock.unlock();
    try {
      asked ? fit(job) : follow();
    } catch (const std::exception& error) {
      follower_.reset();
      log(Severity::warning, fmt::format("the test's readings could not be fitted: {}", error.what()));
    }
    // Or each thread's arena would keep the largest fit that it has seen.
    if (asked) malloc_trim(0);
    lock.lock();
    test_in_hand_ = 0;
  }
}

void OnlineFitter::fit(const Job& job) {
  TestSource loaded = load_test(store_.file(), {job.test, job.readout});
  if (!job.to_store && !loaded.monitoring) return;
  FitRequest& request = loaded.source.request;
  request.only_use = true;
  const Dataset dataset(loaded.source.products.at(0), request);
  loaded.source.products.clear();
  v1::FitReport report;
  std::map<int, FitUpdate> updates = add_fits(dataset, request, report);
  if (follower_ && follower_->test == job.test) follower_.reset();
  if (!updates.empty())
    follower_ = std::make_unique<Follower>(
        Follower{job.test, std::move(*loaded.monitoring), dataset.monitoring_options, std::move(updates)});
  if (!job.to_store) return;

  Batch batch{job.test};
  {
    Archive archive(store_.file());
    batch.events = new_anomalies(archive, job.test, job.readout, dataset, request);
  }
  for (Event& event : batch.events) {
    event.test_hours = loaded.test_hours;
    announce_(job.test, event);
  }
  for (const v1::Fit& fit : report.fits())
    batch.fits.push_back({job.readout, loaded.test_hours, fit.model(), to_json(fit, false)});
  store_.submit(std::move(batch));
  store_.flush();
  const std::scoped_lock lock(mutex_);
  if (followed_test_ == job.test) followed_fits_.clear();
  // A fit of the monitoring takes seconds, so a fast simulation would leave minutes of them behind.
  while (loaded.monitoring && queue_.size() > 1 && queue_[0].test == queue_[1].test) queue_.pop_front();
}

void OnlineFitter::follow() {
  const std::uint64_t commits = store_.commits();
  if (!follower_ || std::exchange(follower_->commits, commits) == commits) return;
  Archive archive(store_.file());
  std::vector<analysis::UnitPath> more =
      relative_paths(follower_->reader.read_on(archive, HUGE_VAL), follower_->corrections).units;
  for (analysis::UnitPath& unit : more) unit.observations.erase(unit.observations.begin());
  std::erase_if(more, [](const analysis::UnitPath& unit) { return unit.observations.empty(); });
  if (more.empty()) return;
  std::map<int, v1::Fit> fits;
  for (const auto& [index, update] : follower_->updates) fits[index] = update(more);
  const std::scoped_lock lock(mutex_);
  followed_test_ = follower_->test;
  followed_fits_ = std::move(fits);
}

}  // namespace adtbench
