#include "analysis/processes/log_log.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/data/log_loss.hpp"

namespace adtbench::analysis {

LogLog::LogLog(const std::vector<Path>& paths, const FitOptions& options) : scale_(options.scale) {
  constexpr double tolerance_hours = 48;
  double end = 0;
  for (const Path& path : paths)
    end = std::max(end, path.observations.back()->readout_hours + tolerance_hours);
  burn_in_hours_ = options.burn_in_hours.value_or(end >= 10000  ? 5000
                                                  : end >= 6000 ? 1000
                                                                : std::floor((end - tolerance_hours) / 6));
  for (const Path& path : paths) {
    Points& points = units_.emplace_back();
    for (std::size_t i = 1; i < path.hours.size(); ++i) {
      if (path.observations[i]->readout_hours <= burn_in_hours_) continue;
      ++readings_;
      if (const double y = y_of(path.degradation[i]); std::isfinite(y)) {
        points.x.push_back(std::log(path.hours[i]));
        points.y.push_back(y);
      } else {
        ++without_logarithm_;
      }
    }
  }
}

double LogLog::y_of(double degradation) const { return std::log(log_loss(degradation, scale_)); }

double LogLog::degradation_at(double y) const { return from_log_loss(std::exp(y), scale_); }

void LogLog::add_warnings(Summary& summary) const {
  summary.parameters["burn_in_hours"] = {burn_in_hours_};
  summary.parameters["readings"] = {static_cast<double>(readings_ - without_logarithm_)};
  if (without_logarithm_ == 0) return;
  warn(summary, Code::readings_left_out,
       fmt::format("{} of {} readings show no loss or a total loss. They are left out because their "
                   "logarithm is not defined, and this biases the result",
                   without_logarithm_, readings_));
}

void LogLog::require_decay() const {
  if (readings_ == 0)
    throw Unusable(Code::too_few_readings,
                   fmt::format("there are no readings after the burn-in of {:g} h", burn_in_hours_));
  if (2 * without_logarithm_ > readings_)
    throw Unusable(Code::no_decay, fmt::format("no measurable decay: {} of {} readings show no loss",
                                               without_logarithm_, readings_));
}

}  // namespace adtbench::analysis
