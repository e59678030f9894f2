#include "daemon/tables/table_units.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "analysis/numerics/statistics.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/tables/layout/unit_ends.hpp"

namespace adtbench {
namespace {

using analysis::Condition;
using Readings = std::vector<TableReading>;
using Group = std::vector<TableReading*>;

constexpr std::size_t max_units = 20000;

bool repeats_time(const Group& unit) {
  return std::ranges::adjacent_find(unit, {}, &TableReading::hours) != unit.end();
}

/// Returns the first reading at which the unit is back at a stress level that it had left earlier, or null if
/// there is none.
const TableReading* returns_to_stress(const Readings& unit) {
  std::vector<Condition> left;
  for (std::size_t i = 2; i < unit.size() && left.size() < 100; ++i) {
    const Condition& now = unit[i].condition;
    const Condition& before = unit[i - 1].condition;
    const bool step = std::abs(now.temperature_c.value_or(0) - before.temperature_c.value_or(0)) >= 5 ||
                      !analysis::same_level({{}, now.current_ma}, {{}, before.current_ma});
    if (!step) continue;
    if (std::ranges::count(left, now) > 0) return &unit[i];
    left.push_back(before);
  }
  return nullptr;
}

/// Groups the readings by unit, and sorts each unit's readings by time. The units are in the order of their
/// first appearance in the file.
std::vector<Group> group_units(Readings& readings, bool within_condition) {
  const Condition any;
  const auto key = [&](const TableReading& r) {
    return std::tie(r.unit, r.product, r.batch, within_condition ? r.condition : any);
  };
  std::map<decltype(key(readings[0])), std::size_t> index;
  std::vector<Group> units;
  std::size_t unit = 0;
  for (TableReading& r : readings) {
    if (units.empty() || key(r) != key(*units[unit].back()))
      unit = index.try_emplace(key(r), units.size()).first->second;
    if (unit == units.size()) units.emplace_back();
    units[unit].push_back(&r);
  }
  for (Group& group : units) {
    if (!std::ranges::is_sorted(group, {}, &TableReading::hours))
      std::ranges::stable_sort(group, {}, &TableReading::hours);
  }
  return units;
}

std::string condition_label(const Condition& condition) {
  std::string text;
  for (const auto& [value, measure] : {std::pair{condition.temperature_c, "°C"},
                                       {condition.current_ma, "mA"},
                                       {condition.humidity_pct, "%"}}) {
    if (value) text += fmt::format("{}{:g} {}", text.empty() ? "" : ", ", *value, measure);
  }
  return text;
}

class UnitCollector {
 public:
  UnitCollector(const Table& table, const Columns& columns, const TableOptions& options, FitInput& input)
      : table_(table), columns_(columns), options_(options), input_(input) {}

  std::vector<UnitRows> gather(TableReadings readings) {
    find_units(readings.rows);
    // The readings have been moved into the units, so the memory can be used again.
    readings.rows = Readings();
    if (readings.dated) count_hours_from_start();
    const auto has_no_value = [](const TableReading& r) { return std::isnan(r.value); };
    for (Readings& unit : units_)
      std::erase_if(unit, [&](const TableReading& r) { return r.hours > options_.until_hours; });
    std::erase_if(units_, [&](const Readings& unit) { return std::ranges::all_of(unit, has_no_value); });
    ends_ = ends_of_units(units_, options_, input_.notes);
    for (Readings& unit : units_) std::erase_if(unit, has_no_value);
    if (units_.empty()) throw BadInput(table_.file + ": no row has a value within the requested hours");
    const auto once = std::ranges::find_if(units_, [&](const Readings& unit) {
      return unit.size() == 1 && !end_of(unit).sudden_failure && !end_of(unit).removed;
    });
    if (once != units_.end() && !options_.one_readout)
      note(fmt::format("unit {} is read only on line {}: check that its name is not misspelt",
                       in_quotes(once->front().unit), once->front().line));
    if (!options_.one_readout) find_starts();
    add_products();
    return std::move(stressed_);
  }

 private:
  void note(std::string text) { input_.notes.push_back(std::move(text)); }

  [[nodiscard]] const EndOfUnit& end_of(const Readings& unit) const { return ends_[&unit - units_.data()]; }

  // If a name appears twice at the same time under two conditions, it is two units. Otherwise it is one unit
  // under step stress.
  void find_units(Readings& readings) {
    std::vector<Group> groups = group_units(readings, options_.step_stress == false);
    const auto each_read_once = [&] {
      return groups.size() == readings.size() && groups.size() > 1 && !options_.one_readout;
    };
    const bool several_times =
        std::ranges::any_of(readings, [&](const TableReading& r) { return r.hours != readings[0].hours; });
    if (each_read_once() && several_times && columns_.batch.size() == 1 && options_.columns.unit.empty()) {
      const std::string& heading = table_.header.cells[columns_.batch[0]];
      for (TableReading& r : readings) r.unit = std::exchange(r.batch, "").substr(heading.size() + 1);
      note(
          fmt::format("no name in the unit column is read twice, so the unit is {} instead. If that is "
                      "wrong, give --unit",
                      heading));
      groups = group_units(readings, false);
    }
    if (each_read_once() && several_times)
      table_.fail(table_.header.line,
                  "no unit has a second reading. Name the column that identifies the units with --unit");
    if (!options_.step_stress && std::ranges::any_of(groups, repeats_time))
      groups = group_units(readings, true);
    if (groups.size() > max_units)
      table_.fail(table_.header.line, fmt::format("more than {} units", max_units));
    for (const Group& group : groups) {
      Readings& unit = units_.emplace_back();
      // A reading at 0 h may be added later.
      unit.reserve(group.size() + 1);
      for (TableReading* reading : group) unit.push_back(std::move(*reading));
      check(unit);
    }
  }

  void check(const Readings& unit) const {
    if (const auto first = std::ranges::adjacent_find(unit, {}, &TableReading::hours); first != unit.end()) {
      table_.fail(first[1].line, fmt::format("{} is read twice at the same time, here and on line {}. If "
                                             "these are two units, distinguish them with --unit or --where",
                                             columns_.unit ? "unit " + in_quotes(first->unit)
                                                           : "there is no column of units, and the only unit",
                                             first->line));
    }
    if (const TableReading* back = options_.step_stress ? nullptr : returns_to_stress(unit)) {
      table_.fail(
          back->line,
          fmt::format("unit {} returns to an earlier stress. If that is correct, give --stress steps. If "
                      "each stress has a different unit with this name, give --stress constant",
                      in_quotes(back->unit)));
    }
    if (std::ranges::any_of(unit, [&](const TableReading& r) { return r.reference != unit[0].reference; }))
      table_.fail(unit[0].line,
                  fmt::format("unit {} is marked as a reference in only some rows", in_quotes(unit[0].unit)));
  }

  /// Converts dates to hours since each unit's first reading. Units are read one after another, so readings
  /// that are close in time are assigned to the same readout.
  void count_hours_from_start() {
    note(
        "the times are dates, so each unit's hours are counted from its first reading, as if the stress "
        "never paused");
    double same_readout_hours = 12;
    std::set<double> times;
    const auto [earliest, latest] =
        std::ranges::minmax_element(units_, {}, [](const Readings& unit) { return unit[0].hours; });
    if (const double later = latest->front().hours - earliest->front().hours; later > 24)
      note(fmt::format(
          "unit {} begins {:.0f} h after the first unit: check that it did not simply miss a readout",
          in_quotes(latest->front().unit), later));
    for (Readings& unit : units_) {
      const double start = unit[0].hours;
      for (std::size_t i = 0; i < unit.size(); ++i) {
        times.insert(unit[i].hours = std::round((unit[i].hours - start) * 3.6e6) / 3.6e6);
        if (i > 0) same_readout_hours = std::min(same_readout_hours, (unit[i].hours - unit[i - 1].hours) / 4);
      }
    }
    double readout = 0;
    for (const double hours : times)
      readout_of_[hours] = readout = hours - readout > same_readout_hours ? hours : readout;
  }

  /// Whether the values at 0 h are absolute and the later values are relative. Reports often give the initial
  /// flux in lumens and the later values in percent. The later values are then near `full_scale` (1 or 100),
  /// and do not vary with the initial ones.
  [[nodiscard]] bool starts_are_absolute(double full_scale) const {
    std::vector<double> later_values;
    std::vector<double> ratios;
    for (const Readings& unit : units_) {
      if (unit.size() < 2 || unit[0].hours > 0) continue;
      later_values.push_back(std::log(unit[1].value / full_scale));
      ratios.push_back(std::log(unit[1].value / unit[0].value));
    }
    if (later_values.empty() || !(std::abs(analysis::median_of(later_values)) < 0.1)) return false;
    return std::abs(analysis::median_of(ratios)) > 0.35 ||
           (later_values.size() >= 5 &&
            analysis::variance_of(ratios) > 9 * analysis::variance_of(later_values));
  }

  /// Whether the heading says that the values are relative, or their rate of change extrapolates back to
  /// about `full_scale` at 0 h.
  [[nodiscard]] bool extrapolates_back_to(double full_scale) const {
    const std::string heading = normalised(table_.header.cells[columns_.value]);
    if (std::ranges::any_of(std::array{"%", "pct", "percent", "maintenance", "relative", "norm"},
                            [&](const char* word) { return heading.find(word) != std::string::npos; }))
      return true;
    std::vector<double> ratios;
    for (const Readings& unit : units_) {
      if (unit.size() > 1 && unit[0].hours > 0)
        ratios.push_back((full_scale - unit[0].value) / unit[0].hours * (unit[1].hours - unit[0].hours) /
                         std::max(1e-9, unit[0].value - unit[1].value));
    }
    return full_scale == 1 || analysis::median_of(ratios) < 3;
  }

  /// Returns the initial value to assume for a unit that has no reading at 0 h. Without `--initial`, the
  /// values must be relative or must start from zero.
  [[nodiscard]] double implied_start(const Readings& unit_without_start) const {
    if (options_.initial || input_.request.from_zero()) return options_.initial.value_or(0);
    std::vector<double> first_values;
    std::set<double> starts;
    for (const Readings& unit : units_) {
      first_values.push_back(unit.front().value);
      if (unit.front().hours == 0) starts.insert(unit.front().value);
    }
    const double typical = analysis::median_of(first_values);
    const bool absolute = std::set<std::string>{"lm", "v", "mv", "w", "mw", "k"}.contains(
        Heading(table_.header.cells[columns_.value]).measure);
    for (const double full_scale : {1.0, 100.0}) {
      if (!absolute &&
          (typical > 0.95 * full_scale || (typical > 0.5 * full_scale && extrapolates_back_to(full_scale))) &&
          typical < 1.1 * full_scale && (starts.empty() || starts == std::set{full_scale}))
        return full_scale;
    }
    table_.fail(unit_without_start.front().line,
                fmt::format("unit {} has no reading at 0 h, and the values are not clearly fractions or "
                            "percentages of an initial value. Give the initial value with --initial, or say "
                            "what the values are with --indicator",
                            in_quotes(unit_without_start.front().unit)));
  }

  void find_starts() {
    for (const double full_scale : {1.0, 100.0}) {
      if (!input_.request.relative() || !starts_are_absolute(full_scale)) continue;
      note(fmt::format("the values at 0 h are absolute, and the later ones are {} of them",
                       full_scale == 1 ? "fractions" : "percentages"));
      for (Readings& unit : units_) unit[0].value = unit[0].hours == 0 ? full_scale : unit[0].value;
    }
    std::optional<double> implied;
    for (const Readings& unit : units_) {
      if (unit[0].hours > 0 && !implied) implied = implied_start(unit);
      if (unit[0].hours == 0 && unit[0].value == 0 && input_.request.relative())
        table_.fail(
            unit[0].line,
            "the value at 0 h is 0. If the column is the degradation itself, add --rises and --threshold");
    }
    if (implied)
      note(fmt::format("units with no reading at 0 h are assumed to have begun at {:g}", *implied));
    for (Readings& unit : units_) {
      if (unit[0].hours == 0) continue;
      unit.insert(unit.begin(), TableReading(unit[0]));
      unit[0].hours = 0;
      unit[0].value = *implied;
    }
  }

  /// Returns the exposure between two readings. The stress in a row applies to the whole time since the
  /// previous row. But if a unit has missed readouts around a change of stress, the time of the change is
  /// taken from another unit that had the same stress at both readings.
  [[nodiscard]] std::vector<analysis::Dwell> exposure_between(const TableReading& from,
                                                              const TableReading& to) const {
    std::vector<analysis::Dwell> exposure = {{to.hours - from.hours, to.condition}};
    if (same_level(from.condition, to.condition) || *times_.upper_bound(from.hours) == to.hours)
      return exposure;
    for (const Readings& other : units_) {
      const auto first = std::ranges::lower_bound(other, from.hours, {}, &TableReading::hours);
      const auto last = std::ranges::lower_bound(other, to.hours, {}, &TableReading::hours);
      if (last == other.end() || last - first <= std::ssize(exposure) || first->hours != from.hours ||
          last->hours != to.hours || last->reference || last->product != to.product ||
          !same_level(first->condition, from.condition) || !same_level(last->condition, to.condition))
        continue;
      exposure.clear();
      for (auto at = first; at != last; ++at) exposure.push_back({at[1].hours - at->hours, at[1].condition});
    }
    return exposure;
  }

  [[nodiscard]] analysis::MeasuredUnit measured(const Readings& unit, std::string name,
                                                std::string meter) const {
    analysis::MeasuredUnit result{
        std::move(name),     std::move(meter), unit[0].reference, {}, end_of(unit).sudden_failure,
        end_of(unit).removed};
    result.measurements.reserve(unit.size());
    for (std::size_t i = 0; i < unit.size(); ++i) {
      const TableReading& r = unit[i];
      result.measurements.push_back(
          {readout_of_.empty() ? r.hours : readout_of_.at(r.hours), r.value, r.condition.temperature_c});
      if (i > 0 && !r.reference) result.measurements.back().exposure = exposure_between(unit[i - 1], r);
    }
    return result;
  }

  void add_products() {
    std::map<std::pair<std::string, std::string>, int> name_counts;
    std::map<std::tuple<std::string, std::string, std::string>, int> name_counts_in_batch;
    std::set<std::tuple<std::string, std::string, bool>> roles;
    std::set<std::string> batches;
    bool has_stress = false;
    bool steps = false;
    for (const Readings& unit : units_) {
      const TableReading& r = unit.back();
      ++name_counts[{r.product, r.unit}];
      ++name_counts_in_batch[{r.product, r.unit, r.batch}];
      roles.emplace(r.product, r.batch, r.reference);
      if (!r.reference) batches.insert(r.batch);
      has_stress = has_stress || r.condition != Condition{};
      steps = steps || (unit.size() > 1 && !same_level(unit[1].condition, r.condition));
    }
    // If the table gives no stress, there is no evidence that two tests had the same conditions.
    const bool by_batch =
        !has_stress && options_.pooled.empty() && batches.size() > 1 && !options_.one_readout;
    if (by_batch) note("the table gives no stress, so its tests or lots are fitted separately");
    for (const Readings& unit : units_) {
      // A unit's times rise, so each is most likely the successor of the one before it.
      auto next = times_.begin();
      for (const TableReading& r : unit) next = std::next(times_.insert(next, r.hours));
    }
    if (steps) {
      note(
          "the stress of some units changes: the stress in each row is assumed to apply since the unit's "
          "previous row");
      if (!input_.request.temperature_coefficient_pct_per_k &&
          !input_.request.estimate_temperature_coefficient)
        note(
            "the values are assumed to have been read at one temperature. If they were read under stress, "
            "give --temperature-coefficient");
    }

    std::map<std::string, std::size_t> index;
    for (const Readings& unit : units_) {
      const TableReading& r = unit.back();
      const bool own_references =
          roles.contains({r.product, r.batch, true}) && roles.contains({r.product, r.batch, false});
      if (by_batch && r.reference && !own_references)
        table_.fail(r.line, "this reference unit does not belong to a test or lot that has other units");
      std::string detail = name_counts[{r.product, r.unit}] > 1 && !by_batch ? r.batch : "";
      if (name_counts_in_batch[{r.product, r.unit, r.batch}] > 1)
        detail += (detail.empty() ? "" : ", ") + condition_label(r.condition);
      const std::string name = r.unit.empty() ? "all" : r.unit;
      const std::string product = r.product + (by_batch ? (r.product.empty() ? "" : ", ") + r.batch : "");
      const double change = input_.request.relative() ? r.value / unit[0].value - 1 : r.value - unit[0].value;
      if (!r.reference && r.hours > 0)
        stressed_.push_back({product, r.condition, {unit[0].row, r.row}, change / r.hours});
      if (index.try_emplace(product, index.size()).second) input_.products.push_back({product});
      std::string label = detail.empty() ? name : fmt::format("{} ({})", name, detail);
      // The table may have another unit with exactly the name that was just made up.
      while (!detail.empty() && name_counts.contains({r.product, label})) label += "'";
      input_.products[index[product]].units.push_back(measured(unit, label, own_references ? r.batch : ""));
    }
  }

  const Table& table_;
  const Columns& columns_;
  const TableOptions& options_;
  FitInput& input_;
  std::vector<Readings> units_;
  /// The times at which any unit was read.
  std::set<double> times_;
  /// How the readings of each unit end, in the order of `units_`.
  std::vector<EndOfUnit> ends_;
  std::vector<UnitRows> stressed_;
  /// For dated readings, this maps the hours of each reading to the hours of its readout.
  std::map<double, double> readout_of_;
};

}  // namespace

std::vector<UnitRows> gather_units(const Table& table, const Columns& columns, TableReadings readings,
                                   const TableOptions& options, FitInput& input) {
  return UnitCollector(table, columns, options, input).gather(std::move(readings));
}

}  // namespace adtbench
