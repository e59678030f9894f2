#include "daemon/fitting/online_fitter.hpp"

#include <fmt/core.h>
#include <sys/resource.h>
#include <unistd.h>

#include "daemon/fitting/fit_report.hpp"
#include "daemon/fitting/test_dataset.hpp"
#include "daemon/rpc/messages.hpp"

namespace adtbench {

OnlineFitter::OnlineFitter(Store& store) : store_(store) {
  Archive archive(store.file());
  if (const int test = archive.latest_test()) {
    const int readout = archive.test(test).position.readouts - 1;
    const std::vector<FitRecord> fits = archive.latest_fits(test);
    if (readout > (fits.empty() ? 0 : fits.front().readout)) queue_.emplace_back(test, readout);
  }
  thread_ = std::jthread([this](const std::stop_token& stop) { fit_until(stop); });
}

void OnlineFitter::request(int test, int readout) {
  constexpr std::size_t longest_backlog = 40;
  if (readout == 0) return;
  const std::scoped_lock lock(mutex_);
  queue_.emplace_back(test, readout);
  if (queue_.size() > longest_backlog) queue_.pop_front();
  requested_.notify_one();
}

bool OnlineFitter::idle() const {
  const std::scoped_lock lock(mutex_);
  return queue_.empty() && !fitting_;
}

void OnlineFitter::fit_until(const std::stop_token& stop) {
  setpriority(PRIO_PROCESS, static_cast<id_t>(gettid()), 10);  // on Linux, of this thread alone
  std::unique_lock lock(mutex_);
  while (requested_.wait(lock, stop, [&] { return !queue_.empty(); }) && !stop.stop_requested()) {
    lock.unlock();
    const bool on_disk = store_.flush();
    lock.lock();
    if (!on_disk) {
      requested_.wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
      continue;
    }
    const auto [test, readout] = queue_.front();
    queue_.pop_front();
    fitting_ = true;
    lock.unlock();
    try {
      fit(test, readout);
    } catch (const std::exception& error) {
      log(Severity::warning,
          fmt::format("test {}: readout {} could not be fitted: {}", test, readout, error.what()));
    }
    lock.lock();
    fitting_ = false;
  }
}

void OnlineFitter::fit(int test, int readout) {
  TestDataset loaded = [&] {
    Archive archive(store_.file());
    return load_test(archive, test, readout);
  }();
  loaded.request.only_use = true;
  v1::FitReport report;
  add_fits(loaded.dataset, loaded.request, report);
  Batch batch{test};
  for (const v1::Fit& fit : report.fits())
    batch.fits.push_back({readout, loaded.test_hours, fit.model(), to_json(fit, false)});
  store_.submit(std::move(batch));
  store_.flush();
}

}  // namespace adtbench
