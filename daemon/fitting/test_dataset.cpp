#include "daemon/fitting/test_dataset.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/relative_paths.hpp"
#include "daemon/plan/plan.hpp"
#include "daemon/wording.hpp"

namespace adtbench {
namespace {

using analysis::Dwell;

/// How a record of exposure counts, if at all.
using Counting = std::optional<Dwell> (*)(const Exposure&);

std::optional<Dwell> if_lit(const Exposure& e) { return Dwell{e.hours, {e.temperature_c, e.current_ma}}; }

std::optional<Dwell> if_dark(const Exposure& e) {
  return e.certainty == Certainty::uncertain ? std::nullopt : if_lit(e);
}

std::optional<Dwell> at_setpoint(const Exposure& e) {
  return if_dark(e) ? std::optional(Dwell{e.hours, {e.setpoint_c, e.current_ma}}) : std::nullopt;
}

class Loader {
 public:
  Loader(Archive& archive, const StoredTest& test, int last_readout, double until_hours)
      : bench_(parse_bench(test.revision.bench_toml, "the stored bench")),
        plan_(parse_plan(test.revision.plan_toml, "the stored plan", bench_)),
        flux_(plan_.analysis.indicator == Indicator::flux),
        retired_(test.position.retired) {
    const ReadingFilter filter{.test = test.id,
                               .quantity = std::string(flux_ ? quantity::flux : quantity::voltage),
                               .readouts_only = true};
    for (StoredReading& reading : archive.readings(filter)) {
      const int readout = *reading.readout;
      if (readout > last_readout || readout >= test.position.readouts) continue;
      // A real clock passes the planned hour by a few milliseconds.
      if (std::min(reading.test_hours, readout_hours_.contains(readout) ? readout_hours_[readout]
                                                                        : HUGE_VAL) > until_hours + 0.01)
        continue;
      readout_hours_.emplace(readout, reading.test_hours);
      if (reading.quality == "good") {
        readings_[reading.unit].push_back(std::move(reading));
      } else {
        ++flagged_;
      }
    }
    for (Exposure& band : archive.banded_exposure(test.id, last()))
      exposure_[band.string].push_back(std::move(band));
  }

  TestDataset load() {
    const AnalysisSettings& settings = plan_.analysis;
    TestDataset result{
        .request = {settings.models, settings.failure_threshold, settings.use, settings.activation_energy_ev,
                    settings.current_exponent, settings.forecast_hours},
        .readout = last(),
        .test_hours = readout_hours_.empty() ? 0 : readout_hours_.rbegin()->second};
    Dataset& dataset = result.dataset;
    dataset.scale =
        settings.failure_threshold > 1 ? Dataset::Scale::rising_fraction : Dataset::Scale::falling_fraction;
    analysis::RelativePaths measured = paths(if_dark);
    dataset.units = std::move(measured.units);
    dataset.warnings = std::move(measured.warnings);
    dataset.units_at_setpoints = paths(at_setpoint).units;
    add_tested_conditions(dataset);
    add_outages(dataset);
    if (flagged_ > 0)
      dataset.warnings.push_back(fmt::format("{} missing or flagged readings are left out", flagged_));
    if (!retired_.empty()) {
      dataset.warnings.push_back(
          fmt::format("the lifetimes are those of gradual degradation, and do not count the retirement of {}",
                      listed({retired_.begin(), retired_.end()}, "and")));
    }
    return result;
  }

 private:
  [[nodiscard]] int last() const { return readout_hours_.empty() ? -1 : readout_hours_.rbegin()->first; }

  analysis::RelativePaths paths(Counting counting) {
    std::vector<analysis::MeasuredUnit> units;
    for (const std::string& name : plan_.readout_order()) {
      const drivers::StringWiring& string = bench_.string_of(name);
      units.push_back({name, flux_ ? string.spectrometer : string.voltmeter, !plan_.group_of(name)});
      const std::vector<Exposure>& bands = exposure_[string.name];
      auto band = bands.begin();
      for (const StoredReading& reading : readings_[name]) {
        analysis::Measurement measurement{readout_hours_.at(*reading.readout), *reading.value,
                                          reading.chamber_temperature_c};
        for (; band != bands.end() && band->next_readout <= *reading.readout; ++band) {
          const std::optional<Dwell> dwell = counting(*band);
          if (dwell && (band->unit.empty() || band->unit == name)) measurement.exposure.push_back(*dwell);
        }
        units.back().measurements.push_back(std::move(measurement));
      }
    }
    const AnalysisSettings& settings = plan_.analysis;
    return analysis::relative_paths(
        std::move(units),
        {settings.temperature_coefficient_pct_per_k.value_or(0) / 100, settings.failure_threshold > 1});
  }

  void add_tested_conditions(Dataset& dataset) const {
    for (std::size_t group = 0; group < plan_.groups.size(); ++group) {
      std::vector<std::size_t> members;
      std::vector<Dwell> dwells;
      for (std::size_t i = 0; i < dataset.units.size(); ++i) {
        if (plan_.group_of(dataset.units[i].name) != group) continue;
        members.push_back(i);
        for (const auto& at : dataset.units[i].observations)
          dwells.insert(dwells.end(), at.exposure.begin(), at.exposure.end());
      }
      const std::vector<analysis::Condition> conditions = distinct_conditions(dwells);
      for (const analysis::Condition& condition : conditions) {
        dataset.tested.push_back({condition, conditions.size() == 1 ? members : std::vector<std::size_t>{}});
      }
    }
  }

  void add_outages(Dataset& dataset) {
    std::map<Certainty, double> hours;
    double total = 0;
    for (const analysis::UnitPath& unit : dataset.units) {
      for (const Exposure& band : exposure_[bench_.string_of(unit.name).name]) {
        if (!band.unit.empty() && band.unit != unit.name) continue;
        hours[band.certainty] += band.hours / static_cast<double>(dataset.units.size());
        total += band.hours / static_cast<double>(dataset.units.size());
      }
    }
    constexpr double negligible = 1e-3;
    if (hours[Certainty::estimated] > negligible * total) {
      dataset.warnings.push_back(fmt::format("{:.1f} h of exposure went unobserved, and are estimated",
                                             hours[Certainty::estimated]));
    }
    if (hours[Certainty::uncertain] > negligible * total) {
      dataset.uncertain_hours = hours[Certainty::uncertain];
      dataset.units_if_lit = paths(if_lit).units;
    }
  }

  Bench bench_;
  Plan plan_;
  bool flux_;
  std::set<std::string> retired_;
  std::map<int, double> readout_hours_;
  std::map<std::string, std::vector<StoredReading>> readings_;
  /// By string, in order of readouts.
  std::map<std::string, std::vector<Exposure>> exposure_;
  std::size_t flagged_ = 0;
};

}  // namespace

TestDataset load_test(Archive& archive, int test, int last_readout, double until_hours) {
  const StoredTest stored = archive.test(test);
  TestDataset result = Loader(archive, stored, last_readout, until_hours).load();
  result.test = stored.id;
  return result;
}

}  // namespace adtbench
