#include "daemon/tables/layout/table_readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "daemon/common/errors.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/tables/cells/number_column.hpp"
#include "daemon/tables/cells/number_format.hpp"
#include "daemon/tables/layout/unit_ends.hpp"
#include "drivers/base/text.hpp"

namespace adtbench {
namespace {

using Role = Heading::Role;

/// Reads cells that hold names. It refuses two spellings that differ only in letter case, because they could
/// mean either one thing or two.
class LabelReader {
 public:
  explicit LabelReader(const Table& table) : table_(table), latest_(table.header.cells.size()) {}

  const std::string& read(const Table::Row& row, std::size_t column) {
    const std::string& cell = row.cells[column];
    const std::string& heading = table_.header.cells[column];
    if (cell.empty())
      table_.fail(row.line, fmt::format("column {} is empty: fill it in on every row", in_quotes(heading)));
    const std::string* before = std::exchange(latest_[column], &cell);
    if (before != nullptr && *before == cell) return cell;
    const std::string& first =
        spellings_.try_emplace({column, drivers::lower_case(cell)}, cell).first->second;
    if (first != cell) {
      table_.fail(row.line,
                  fmt::format("column {} has both {} and {}: use the same spelling for the same thing",
                              in_quotes(heading), in_quotes(first), in_quotes(cell)));
    }
    return cell;
  }

  std::string join(const Table::Row& row, const std::vector<std::size_t>& columns, std::string label = "") {
    for (const std::size_t column : columns)
      label.append(label.empty() ? "" : ", ")
          .append(table_.header.cells[column])
          .append(" ")
          .append(read(row, column));
    return label;
  }

 private:
  const Table& table_;
  std::vector<const std::string*> latest_;
  std::map<std::pair<std::size_t, std::string>, std::string> spellings_;
};

/// Reads the stress of each row. The columns take priority, then the flags, then the headings above the row.
class StressReader {
 public:
  StressReader(const Table& table, const Columns& columns, const TableOptions& options,
               std::vector<std::string>& notes)
      : table_(table), options_(options) {
    if ((columns.temperature && options.test_temperature_c) || (columns.current && options.test_current_ma))
      table.fail(table.header.line,
                 "--test-temperature and --test-current are only for a table that has no such column");
    if (columns.temperature)
      temperature_.emplace(table, *columns.temperature, options, Role::case_temperature);
    if (columns.current) current_.emplace(table, *columns.current, options, Role::current);
    if (columns.humidity) humidity_.emplace(table, *columns.humidity, options, Role::humidity);
    const auto assume = [&](std::optional<NumberColumn>& column, double limit, double factor,
                            std::string_view as, std::string_view otherwise) {
      if (!column || !column->rescale_if_below(limit, factor)) return;
      notes.push_back(
          fmt::format("{0} is below {1} throughout, and is read as {2}. If that is wrong, change the heading "
                      "to \"{0} ({3})\"",
                      column->heading(), limit, as, otherwise));
    };
    assume(current_, 5, 1000, "amperes", "mA");
    assume(humidity_, 1, 100, "a fraction", "%");
    const analysis::Condition& stated = table.sections[table.rows.at(0).section].stress;
    if ((stated.temperature_c && !temperature_ && !options.test_temperature_c) ||
        (stated.current_ma && !current_ && !options.test_current_ma))
      notes.emplace_back("the stress is taken from the titles and headings");
  }

  [[nodiscard]] bool given(const Table::Row& row) const {
    return std::ranges::none_of(std::array{&temperature_, &current_, &humidity_},
                                [&](const auto* column) { return *column && (*column)->blank(row); });
  }

  [[nodiscard]] analysis::Condition read(const Table::Row& row) const {
    analysis::Condition stress = table_.sections[row.section].stress;
    if (options_.test_temperature_c) stress.temperature_c = options_.test_temperature_c;
    if (options_.test_current_ma) stress.current_ma = options_.test_current_ma;
    if (temperature_) stress.temperature_c = temperature_->read(row, -100, 250);
    if (current_) stress.current_ma = current_->read(row, 1e-3, 1e5);
    if (humidity_) stress.humidity_pct = humidity_->read(row, 0.1, 100);
    return stress;
  }

 private:
  const Table& table_;
  const TableOptions& options_;
  std::optional<NumberColumn> temperature_;
  std::optional<NumberColumn> current_;
  std::optional<NumberColumn> humidity_;
};

bool marks_reference(const Table& table, const Table::Row& row, std::size_t column) {
  static const std::set<std::string> yes = {"1", "x", "y", "yes", "true", "ref", "reference", "control"};
  static const std::set<std::string> no = {"",       "0",        "n",   "no",     "false", "test",
                                           "stress", "stressed", "dut", "sample", "unit"};
  const std::string mark = normalised(row.cells[column]);
  if (!yes.contains(mark) && !no.contains(mark)) {
    table.fail(
        row.line,
        fmt::format(
            "{} in column {} says neither yes nor no. If the column does not mark reference units, rename it",
            in_quotes(row.cells[column]), in_quotes(table.header.cells[column])));
  }
  return yes.contains(mark);
}

std::string describe(const Table& table, const Columns& columns) {
  const auto& names = table.header.cells;
  std::string text =
      fmt::format("{} rows: the value is in column {}", table.rows.size(), in_quotes(names[columns.value]));
  std::set<std::optional<std::size_t>> used = {columns.value, columns.count};
  used.insert(columns.product.begin(), columns.product.end());
  used.insert(columns.batch.begin(), columns.batch.end());
  for (const auto& [role, column] : {std::pair{"date", columns.date},
                                     {"time", columns.time},
                                     {"unit's name", columns.unit},
                                     {"temperature", columns.temperature},
                                     {"current", columns.current},
                                     {"humidity", columns.humidity},
                                     {"mark of a reference unit", columns.reference}}) {
    if (column) text += fmt::format(", the {} in {}", role, in_quotes(names[*column]));
    used.insert(column);
  }
  used.insert(columns.status.begin(), columns.status.end());
  for (const std::size_t column : columns.status)
    text += ", the status (failed or removed) in " + in_quotes(names[column]);
  for (const std::size_t column : columns.product) text += ", the product in " + in_quotes(names[column]);
  for (const std::size_t column : columns.batch) text += ", the test or lot in " + in_quotes(names[column]);
  if (!columns.unit) text += "; no column names a unit";
  constexpr std::size_t max_named = 6;
  std::size_t unused = 0;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (!used.contains(i) && !names[i].empty() && ++unused <= max_named)
      text += (unused == 1 ? "; not used: " : ", ") + in_quotes(names[i]);
  }
  return unused > max_named ? fmt::format("{} and {} more", text, unused - max_named) : text;
}

void check_names(const Table& table, const std::vector<TableReading>& readings,
                 const std::vector<std::string>& typed, std::string_view flag) {
  if (typed.empty()) return;
  std::set<std::string> names;
  for (const TableReading& reading : readings) names.insert(reading.unit);
  for (const std::string& name : typed) {
    if (!names.contains(name))
      throw BadInput(fmt::format("{}: {}: there is no unit {}. {}", table.file, flag, in_quotes(name),
                                 suggestion(name, {names.begin(), names.end()})));
  }
}

void check_units(const Table& table, const std::vector<TableReading>& readings, const TableOptions& options) {
  check_names(table, readings, options.reference_units, "--reference");
  check_names(table, readings, options.failed_units, "--failed");
  check_names(table, readings, options.removed_units, "--removed");
  for (const std::string& name : options.failed_units) {
    if (std::ranges::count(options.removed_units, name) > 0)
      throw BadInput(fmt::format("unit {} is given with both --failed and --removed", in_quotes(name)));
  }
  if (!options.one_readout && std::ranges::all_of(readings, &TableReading::reference))
    throw BadInput(table.file + ": every unit is a reference unit");
}

}  // namespace

void apply_filters(Table& table, const TableOptions& options) {
  std::map<std::size_t, std::vector<std::string>> wanted;
  for (const auto& [name, value] : options.where)
    wanted[column_named(table, name, "--where")].push_back(value);
  for (const auto& filter : wanted) {
    const std::size_t column = filter.first;
    const DecimalMark mark = NumberColumn(table, column, options).mark();
    std::set<std::string> present;
    std::erase_if(table.rows, [&](const Table::Row& row) {
      const std::string& cell = row.cells[column];
      if (present.size() < 100) present.insert(one_line(cell));
      return std::ranges::none_of(filter.second, [&](const std::string& value) {
        const auto number = read_number(cell, mark);
        return drivers::lower_case(cell) == drivers::lower_case(value) ||
               (number && number == drivers::parse_number(value));
      });
    });
    if (table.rows.empty()) {
      throw BadInput(fmt::format("{}: --where leaves no rows: {} is {}, but never {}", table.file,
                                 table.header.cells[column], listed({present.begin(), present.end()}),
                                 listed(filter.second)));
    }
  }
}

TableReadings read_readings(Table& table, const Columns& columns, const TableOptions& options,
                            bool may_be_negative, std::vector<std::string>& notes) {
  // Examine the columns before any row is filtered out, because any row may resolve an ambiguous number or
  // date format.
  std::optional<TimeColumn> time;
  if (columns.time) time.emplace(table, *columns.time, columns.date, options);
  const NumberColumn value(table, columns.value, options);
  const StressReader stresses(table, columns, options, notes);
  apply_filters(table, options);
  notes.insert(notes.begin(), describe(table, columns));
  const bool bare = time && !time->dated() && Heading(table.header.cells[*columns.time]).measure.empty() &&
                    is_number(table.rows[0].cells[*columns.time]);
  if (bare && normalised(table.header.cells[*columns.time]).find("hour") == std::string::npos)
    notes.emplace_back("the times have no unit, and are read as hours");

  TableReadings result{.dated = time && time->dated()};
  result.rows.reserve(table.rows.size());
  std::vector<std::size_t> blank_lines;
  LabelReader labels(table);
  for (const Table::Row& row : table.rows) {
    std::optional<UnitEnd> status;
    for (const std::size_t column : columns.status) {
      if (!status) status = read_status(table.header.cells[column], row.cells[column]);
    }
    if (value.blank(row)) {
      if (!status) blank_lines.push_back(row.line);
      if (!(result.dated || status) || !time || is_blank(row.cells[*columns.time])) continue;
    }
    TableReading reading{.line = row.line,
                         .row = static_cast<std::size_t>(&row - table.rows.data()),
                         .hours = time ? time->read(row) : 0,
                         .status = status};
    reading.value = value.read_optional(row, may_be_negative ? -1e12 : 0, 1e12).value_or(NAN);
    // Most rows have the same product and batch as the reading before them.
    const Table::Row* before = result.rows.empty() ? nullptr : &table.rows[result.rows.back().row];
    const auto unchanged = [&](const std::vector<std::size_t>& label_columns) {
      return before != nullptr && before->section == row.section &&
             std::ranges::all_of(label_columns,
                                 [&](std::size_t i) { return before->cells[i] == row.cells[i]; });
    };
    reading.product = unchanged(columns.product)
                          ? result.rows.back().product
                          : labels.join(row, columns.product, table.sections[row.section].product);
    reading.batch = unchanged(columns.batch) ? result.rows.back().batch : labels.join(row, columns.batch);
    if (columns.unit) reading.unit = labels.read(row, *columns.unit);
    reading.reference = (columns.reference && marks_reference(table, row, *columns.reference)) ||
                        std::ranges::count(options.reference_units, reading.unit) > 0;
    if (!reading.reference && !options.one_readout && (!value.blank(row) || stresses.given(row)))
      reading.condition = stresses.read(row);
    result.rows.push_back(std::move(reading));
  }
  if (!blank_lines.empty())
    notes.push_back(fmt::format("{} readings have no value, the first on line {}", blank_lines.size(),
                                std::ranges::min(blank_lines)));
  if (result.rows.empty()) throw BadInput(table.file + ": no row has a value");
  check_units(table, result.rows, options);

  if (!columns.count) return result;
  const NumberColumn count(table, *columns.count, options);
  std::vector<double> counts;
  for (const Table::Row& row : table.rows) {
    if (!value.blank(row)) counts.push_back(count.read(row, 0, 1e9));
  }
  // A column that rises from row to row only numbers the rows, and is not a sample size.
  const auto [least, most] = std::ranges::minmax(counts);
  if (least > 1 && most < 2 * least && most <= 1e4) result.sample_size = static_cast<int>(least);
  return result;
}

}  // namespace adtbench
