#pragma once

#include <mutex>

#include "analysis/data/cohorts.hpp"
#include "analysis/models/joint/joint.hpp"
#include "daemon/dataset/measurements.hpp"

namespace adtbench {

/// An anomaly, in the user's terms.
struct Oddity {
  analysis::Anomaly::Kind kind{};
  /// The index of the cohort in which it was found.
  std::size_t cohort = 0;
  /// Empty for a jump.
  std::optional<std::string> unit{};
  double hours = 0;
  /// Of the value, as a fraction of the initial one where it is relative.
  double size = 0;
  bool left_out = false;
  /// The unit has failed there, so its path ends.
  bool sudden_failure = false;
};

/// The degradation of one product, corrected and ready to fit. See `Measurements` for the kinds of units.
struct Dataset {
  Dataset(const Measurements& measured, const FitRequest& request);

  /// The model `auto` over all units, with the options of the request. It is fitted when it is first needed.
  [[nodiscard]] const analysis::JointFit& joint_fit() const;

  std::string product;
  std::vector<analysis::UnitPath> units;
  std::vector<analysis::Cohort> cohorts;
  std::vector<Oddity> oddities;
  /// By the index of each unit that stayed past the threshold, whatever is left out: the readout from which
  /// it did, with all its exposure until then. Units that count as sudden failures are not among them.
  std::map<std::size_t, analysis::Observation> past_threshold;
  /// The indices of the units whose readings end early, with nothing to say whether they failed.
  std::set<std::size_t> unexplained_ends;
  std::vector<analysis::Warning> warnings;
  std::vector<analysis::UnitPath> units_if_lit;
  double uncertain_hours = 0;
  std::vector<analysis::UnitPath> units_at_setpoints;
  std::vector<analysis::UnitPath> monitoring;
  analysis::RelativeOptions monitoring_options;
  std::vector<analysis::Warning> monitoring_warnings;

 private:
  struct SharedFit {
    analysis::FitOptions options;
    std::once_flag fitted;
    std::optional<analysis::JointFit> fit;
  };

  std::unique_ptr<SharedFit> joint_ = std::make_unique<SharedFit>();
};

/// The corrections that a request asks for. Says in `warnings` what it had to estimate.
analysis::RelativeOptions corrections(const std::vector<analysis::MeasuredUnit>& units,
                                      const FitRequest& request, std::vector<analysis::Warning>& warnings);

}  // namespace adtbench
