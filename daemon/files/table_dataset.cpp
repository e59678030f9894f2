#include "daemon/files/table_dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "daemon/wording.hpp"

namespace adtbench {
namespace {

using Readings = std::vector<TableReading>;

const TableReading* repeated_time(const Readings& unit) {
  const auto found = std::ranges::adjacent_find(unit, {}, &TableReading::hours);
  return found == unit.end() ? nullptr : &*found;
}

/// The readings of each unit by time, with the units in the order in which the file first has them.
std::vector<Readings> group_units(const Readings& readings, bool within_condition) {
  std::map<std::tuple<std::string, std::string, std::string, analysis::Condition>, std::size_t> index;
  std::vector<Readings> units;
  for (const TableReading& r : readings) {
    const auto [entry, added] = index.try_emplace(
        {r.product, r.batch, r.unit, within_condition ? r.condition : analysis::Condition{}}, units.size());
    if (added) units.emplace_back();
    units[entry->second].push_back(r);
  }
  for (Readings& unit : units) std::ranges::stable_sort(unit, {}, &TableReading::hours);
  return units;
}

// A name that comes twice at one time, under two conditions, is two units. Otherwise it is one, under step
// stress.
std::vector<Readings> find_units(const Table& table, const Columns& columns, const Readings& readings) {
  std::vector<Readings> units = group_units(readings, false);
  if (std::ranges::any_of(units, repeated_time)) units = group_units(readings, true);
  for (const Readings& unit : units) {
    const TableReading* first = repeated_time(unit);
    if (first == nullptr) continue;
    table.fail(first[1].line, fmt::format("{} is read twice at {:g} h, here and on line {}. If these are two "
                                          "units, tell them apart with --unit or --where",
                                          columns.unit ? "unit " + in_quotes(first->unit)
                                                       : "with no column of units, the one unit",
                                          first->hours, first->line));
  }
  if (units.size() == readings.size() &&
      std::ranges::any_of(readings, [](const auto& r) { return r.hours > 0; }) &&
      std::ranges::any_of(readings, [](const auto& r) { return r.hours == 0; })) {
    table.fail(table.header.line,
               "no unit has a second reading. Name the column that tells the units apart with --unit");
  }
  return units;
}

/// What a unit without a reading at 0 h would have read then, if the values are relative ones.
double implied_baseline(const Table& table, const Columns& columns, const std::vector<Readings>& units,
                        const Readings& lacking) {
  std::vector<double> firsts;
  std::set<double> baselines;
  for (const Readings& unit : units) {
    firsts.push_back(unit.front().value);
    if (unit.front().hours == 0) baselines.insert(unit.front().value);
  }
  std::ranges::sort(firsts);
  const double typical = firsts[firsts.size() / 2];
  const bool absolute = Heading(table.header.cells[columns.value]).measure == "lm";
  for (const double whole : {1.0, 100.0}) {
    if (!absolute && typical > 0.8 * whole && typical < 1.1 * whole &&
        (baselines.empty() || baselines == std::set{whole}))
      return whole;
  }
  table.fail(
      lacking.front().line,
      fmt::format("unit {} has no reading at 0 h, and the values are not fractions or percentages of one",
                  in_quotes(lacking.front().unit)));
}

void add_unit(Dataset& dataset, const Readings& unit, double baseline) {
  const bool rises = dataset.scale == Dataset::Scale::degradation;
  analysis::UnitPath path{unit.front().unit, {{0, rises ? baseline : 0}}};
  std::vector<analysis::Dwell> dwells;
  for (const TableReading& reading : unit) {
    if (reading.hours == 0) continue;
    dwells.push_back({reading.hours - path.observations.back().readout_hours, reading.condition});
    path.observations.push_back(
        {reading.hours, rises ? reading.value : 1 - reading.value / baseline, {dwells.back()}});
  }
  const bool constant =
      std::ranges::all_of(dwells, [&](const auto& dwell) { return dwell.stress == unit.back().condition; });
  if (constant) {
    auto tested = std::ranges::find(dataset.tested, unit.back().condition, &TestedCondition::condition);
    if (tested == dataset.tested.end()) tested = dataset.tested.insert(tested, {unit.back().condition});
    tested->units.push_back(dataset.units.size());
  }
  dataset.units.push_back(std::move(path));
}

/// Where some unit's stress changes, the conditions are the levels that all units together went through.
void find_levels(Dataset& dataset, std::vector<std::string>& notes) {
  std::size_t constant = 0;
  for (const TestedCondition& tested : dataset.tested) constant += tested.units.size();
  std::ranges::sort(dataset.tested, {}, &TestedCondition::condition);
  if (constant == dataset.units.size()) return;
  std::vector<analysis::Dwell> dwells;
  for (const auto& unit : dataset.units) {
    for (const auto& at : unit.observations)
      dwells.insert(dwells.end(), at.exposure.begin(), at.exposure.end());
  }
  dataset.tested.clear();
  for (const analysis::Condition& level : distinct_conditions(dwells)) dataset.tested.push_back({level});
  notes.emplace_back(
      "the stress of some units changes: each row's is taken to have held since the unit's previous row");
}

}  // namespace

std::vector<Dataset> read_datasets(std::string_view text, const std::string& file,
                                   const TableOptions& options, std::vector<std::string>& notes) {
  Table table =
      parse_table(text, file, [&](const auto& cells) { return header_score(cells, options.columns); });
  const Columns columns = find_columns(table, options.columns);
  const Readings readings = read_readings(table, columns, options, notes);
  const std::vector<Readings> units = find_units(table, columns, readings);
  // With no stress columns, nothing says that two tests were alike.
  const bool by_batch =
      !columns.temperature && !columns.current &&
      std::ranges::any_of(readings, [&](const auto& r) { return r.batch != readings.front().batch; });
  if (by_batch) notes.emplace_back("the table gives no stress, so its tests or lots are fitted apart");

  std::vector<Dataset> datasets;
  std::optional<double> implied;
  for (const Readings& unit : units) {
    const TableReading& first = unit.front();
    if (first.hours > 0 && !implied) {
      implied = options.rises ? 0 : implied_baseline(table, columns, units, unit);
      notes.push_back(fmt::format("units with no reading at 0 h are taken to have begun at {:g}", *implied));
    }
    if (first.hours == 0 && first.value == 0 && !options.rises) {
      table.fail(
          first.line,
          "the value at 0 h is 0. If the column is the degradation itself, add --rises and --threshold");
    }
    const std::string product =
        first.product + (by_batch ? (first.product.empty() ? "" : ", ") + first.batch : "");
    auto dataset = std::ranges::find(datasets, product, &Dataset::product);
    if (dataset == datasets.end()) {
      dataset = datasets.insert(
          dataset, {product, options.rises ? Dataset::Scale::degradation : Dataset::Scale::falling_fraction});
    }
    add_unit(*dataset, unit, first.hours == 0 ? first.value : *implied);
  }
  for (Dataset& dataset : datasets) find_levels(dataset, notes);
  return datasets;
}

}  // namespace adtbench
