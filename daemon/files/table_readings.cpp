#include "daemon/files/table_readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "daemon/errors.hpp"
#include "daemon/wording.hpp"
#include "drivers/reply.hpp"

namespace adtbench {
namespace {

bool is_number(const std::string& cell) {
  return read_number(cell, DecimalMark::point) || read_number(cell, DecimalMark::comma);
}

/// A row of units of measure under the header joins it. Remarks under the last reading go.
void trim_rows(Table& table, const Columns& columns, std::vector<std::string>& notes) {
  const auto has_numbers = [&](const Table::Row& row) {
    return is_number(row.cells[columns.time]) || is_number(row.cells[columns.value]);
  };
  auto& rows = table.rows;
  if (!rows.empty() && std::ranges::none_of(rows.front().cells, is_number)) {
    for (std::size_t i = 0; i < table.header.cells.size(); ++i) {
      const std::string& measure = rows.front().cells[i];
      if (measure.find_first_not_of("-|: ") != std::string::npos)
        table.header.cells[i] += " (" + measure + ")";
    }
    rows.erase(rows.begin());
  }
  for (; !rows.empty() && !has_numbers(rows.back()); rows.pop_back()) {
    notes.push_back(fmt::format("line {} is below the last reading, and is left out", rows.back().line));
    if (notes.size() > 20)
      table.fail(rows.back().line, "neither the time nor the value is a number here, or in the rows below");
  }
  if (rows.empty()) table.fail(table.header.line, "there are no readings under this header");
}

std::optional<DecimalMark> mark_of(const Table& table, std::size_t column) {
  for (const Table::Row& row : table.rows) {
    if (const auto mark = proven_mark(row.cells[column])) return mark;
  }
  return std::nullopt;
}

/// A column of numbers, converted as value x scale + offset.
class NumberColumn {
 public:
  NumberColumn(const Table& table, std::size_t index, std::optional<DecimalMark> given)
      : table_(table), index_(index), mark_(given) {
    if (!mark_) mark_ = mark_of(table, index);
    for (std::size_t other = 0; !mark_ && other < std::min<std::size_t>(table.header.cells.size(), 64);
         ++other) {
      mark_ = mark_of(table, other);
    }
    // Where commas separate the cells, a point is a decimal point.
    if (!mark_ && table.separator == ',') mark_ = DecimalMark::point;
  }

  double scale = 1;
  double offset = 0;

  [[nodiscard]] const std::string& heading() const { return table_.header.cells[index_]; }
  [[nodiscard]] bool blank(const Table::Row& row) const { return is_blank(row.cells[index_]); }

  [[nodiscard]] double read(const Table::Row& row, double lowest = -1e12, double highest = 1e12) const {
    const std::string& cell = row.cells[index_];
    const auto value = read_number(cell, mark_.value_or(DecimalMark::point));
    const auto fail = [&](std::string_view problem) {
      table_.fail(row.line,
                  fmt::format("{} in column {} {}", in_quotes(cell), in_quotes(heading()), problem));
    };
    if (!value)
      fail(is_number(cell) ? "has another decimal mark than the rest of the file" : "is not a number");
    if (!mark_ && value != read_number(cell, DecimalMark::comma))
      fail("could have decimals or thousands: give --decimal point or --decimal comma");
    const double converted = *value * scale + offset;
    if (converted < lowest || converted > highest)
      fail("is out of range. If it is in another unit, put that in the heading, in brackets");
    return converted;
  }

  /// Applies the unit of measure in the heading. Returns whether there is one.
  bool convert(const std::map<std::string, std::pair<double, double>>& known,
               const std::string& implied = "") {
    std::string measure = Heading(heading()).measure;
    if (measure.empty()) measure = implied;
    if (measure.empty()) return false;
    if (!known.contains(measure))
      table_.fail(table_.header.line,
                  fmt::format("the unit of column {} is not known", in_quotes(heading())));
    std::tie(scale, offset) = known.at(measure);
    return true;
  }

 private:
  const Table& table_;
  std::size_t index_;
  std::optional<DecimalMark> mark_;
};

void apply_filters(Table& table, const TableOptions& options) {
  std::map<std::size_t, std::vector<std::string>> wanted;
  for (const auto& [name, value] : options.where)
    wanted[column_named(table, name, "--where")].push_back(value);
  for (const auto& filter : wanted) {
    const std::size_t column = filter.first;
    const DecimalMark mark = options.decimal.value_or(mark_of(table, column).value_or(DecimalMark::point));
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
      throw BadInput(fmt::format("{}: --where leaves no rows: {} is {}, never {}", table.file,
                                 table.header.cells[column], listed({present.begin(), present.end()}),
                                 listed(filter.second)));
    }
  }
}

/// Spellings of one name that differ only in letter case may be one thing or two.
class Labels {
 public:
  explicit Labels(const Table& table) : table_(table) {}

  const std::string& read(const Table::Row& row, std::size_t column) {
    const std::string& cell = row.cells[column];
    const std::string& heading = table_.header.cells[column];
    if (cell.empty())
      table_.fail(row.line, fmt::format("column {} is empty: fill it in on every row", in_quotes(heading)));
    const std::string& first =
        spellings_.try_emplace({column, drivers::lower_case(cell)}, cell).first->second;
    if (first != cell) {
      table_.fail(row.line, fmt::format("column {} has both {} and {}: spell one thing one way",
                                        in_quotes(heading), in_quotes(first), in_quotes(cell)));
    }
    return cell;
  }

  std::string join(const Table::Row& row, const std::vector<std::size_t>& columns) {
    std::string label;
    for (const std::size_t column : columns)
      label += (label.empty() ? "" : ", ") + table_.header.cells[column] + " " + read(row, column);
    return label;
  }

 private:
  const Table& table_;
  std::map<std::pair<std::size_t, std::string>, std::string> spellings_;
};

std::string describe(const Table& table, const Columns& columns) {
  const auto& names = table.header.cells;
  std::string text = fmt::format("{} rows: time is {}, value is {}", table.rows.size(), names[columns.time],
                                 names[columns.value]);
  text += columns.unit ? ", unit is " + names[*columns.unit] : ", all of one unit";
  if (columns.temperature) text += ", temperature is " + names[*columns.temperature];
  if (columns.current) text += ", current is " + names[*columns.current];
  for (const std::size_t column : columns.product) text += ", product is " + names[column];
  return text;
}

}  // namespace

std::vector<TableReading> read_readings(Table& table, const Columns& columns, const TableOptions& options,
                                        std::vector<std::string>& notes) {
  trim_rows(table, columns, notes);
  NumberColumn time(table, columns.time, options.decimal);
  const NumberColumn value(table, columns.value, options.decimal);
  time.convert({{"h", {1, 0}},
                {"hr", {1, 0}},
                {"hrs", {1, 0}},
                {"hour", {1, 0}},
                {"hours", {1, 0}},
                {"kh", {1000, 0}},
                {"min", {1.0 / 60, 0}},
                {"s", {1.0 / 3600, 0}},
                {"d", {24, 0}},
                {"day", {24, 0}},
                {"days", {24, 0}}},
               Heading(time.heading()).name == "days" ? "d" : "");
  std::optional<NumberColumn> temperature;
  if (columns.temperature) {
    temperature.emplace(table, *columns.temperature, options.decimal);
    temperature->convert(
        {{"c", {1, 0}}, {"degc", {1, 0}}, {"℃", {1, 0}}, {"k", {1, -273.15}}, {"f", {5.0 / 9, -160.0 / 9}}});
  }
  std::optional<NumberColumn> current;
  if (columns.current) {
    constexpr double most_amperes = 5;
    current.emplace(table, *columns.current, options.decimal);
    if (!current->convert({{"ma", {1, 0}}, {"a", {1000, 0}}}) &&
        std::ranges::all_of(table.rows, [&](const auto& row) {
          return current->blank(row) || current->read(row) < most_amperes;
        })) {
      current->scale = 1000;
      notes.push_back(fmt::format(
          "{0} is below {1} throughout, and is read as amperes. If it is not, head it \"{0} (mA)\"",
          current->heading(), most_amperes));
    }
  }
  apply_filters(table, options);
  notes.insert(notes.begin(), describe(table, columns));

  std::vector<TableReading> readings;
  std::vector<std::size_t> blank_lines;
  Labels labels(table);
  for (const Table::Row& row : table.rows) {
    if (value.blank(row)) {
      blank_lines.push_back(row.line);
      continue;
    }
    TableReading reading{.line = row.line, .hours = time.read(row, 0, 1e7)};
    if (reading.hours > options.until_hours) continue;
    reading.value = value.read(row, options.rises ? -1e12 : 0);
    reading.product = labels.join(row, columns.product);
    reading.batch = labels.join(row, columns.batch);
    if (columns.unit) reading.unit = labels.read(row, *columns.unit);
    if (temperature) reading.condition.temperature_c = temperature->read(row, -100, 250);
    if (current) reading.condition.current_ma = current->read(row, 1e-3, 1e5);
    readings.push_back(std::move(reading));
  }
  if (!blank_lines.empty())
    notes.push_back(
        fmt::format("{} rows have no value, the first on line {}", blank_lines.size(), blank_lines[0]));
  if (readings.empty()) throw BadInput(table.file + ": no row has a value within the hours asked for");
  return readings;
}

}  // namespace adtbench
