#include "daemon/files/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "daemon/wording.hpp"
#include "drivers/reply.hpp"

namespace adtbench {
namespace {

using Names = std::set<std::string_view>;

const Names time_names = {"time",     "t",         "hours",      "hour",    "hrs",         "testhours",
                          "testtime", "agingtime", "ageingtime", "elapsed", "elapsedtime", "operatingtime",
                          "duration", "days",      "age"};
const Names value_names = {
    "flux",        "fluxt",        "relativeflux",     "normalizedflux",  "normalisedflux", "luminousflux",
    "lumen",       "lumens",       "lumenmaintenance", "fluxmaintenance", "maintenance",    "lightoutput",
    "radiantflux", "radiantpower", "intensity",        "value",           "degradation"};
const Names unit_names = {"unit",   "unitid",   "sample", "sampleid", "sampleno", "led",          "ledid",
                          "device", "deviceid", "dut",    "specimen", "serial",   "serialnumber", "lamp"};
const Names case_temperature_names = {
    "ts",          "tsp",  "tsold",          "tsolder", "tc", "tcase", "casetemperature",
    "temperature", "temp", "testtemperature"};
const Names air_temperature_names = {"ta", "tamb", "ambient", "ambienttemperature", "chambertemperature"};
const Names current_names = {"if", "current", "drivecurrent", "forwardcurrent"};
const Names product_names = {"ledtype", "product", "type", "part", "partnumber", "model"};
const Names batch_names = {"testid", "test", "batch", "lot", "board", "group"};
const Names measures = {"h", "hr", "hrs",  "hours", "min", "s",   "d",       "days", "ma",
                        "a", "c",  "degc", "k",     "f",   "pct", "percent", "lm"};

std::string squeezed(std::string_view text) {
  std::string result = drivers::lower_case(text);
  for (const std::string_view sign : {"°", "º", "\u00A0"}) {
    for (std::size_t at = 0; (at = result.find(sign)) != std::string::npos;) result.erase(at, sign.size());
  }
  std::erase_if(result,
                [](char c) { return std::string_view(" \n_-./()[]#").find(c) != std::string_view::npos; });
  return result;
}

bool is_named(const std::string& cell, const std::string& wanted) {
  return squeezed(cell) == squeezed(wanted) || Heading(cell).name == squeezed(wanted);
}

std::vector<std::size_t> matching(const std::vector<std::string>& cells, const Names& names,
                                  const std::string& choice = "") {
  std::vector<std::size_t> exact;
  std::vector<std::size_t> found;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (cells[i].size() > 200) continue;
    if (!choice.empty() && cells[i] == choice) exact.push_back(i);
    if (choice.empty() ? names.contains(Heading(cells[i]).name) : is_named(cells[i], choice))
      found.push_back(i);
  }
  return exact.empty() ? found : exact;
}

std::vector<std::string> headings(const Table& table) {
  std::vector<std::string> all;
  for (const std::string& cell : table.header.cells) all.push_back(one_line(cell.substr(0, 60)));
  return all;
}

std::optional<std::size_t> only(const Table& table, const std::vector<std::size_t>& found,
                                std::string_view flag) {
  if (found.size() > 1) {
    const auto& cells = table.header.cells;
    table.fail(
        table.header.line,
        fmt::format("both {} and {} could be meant: {}", in_quotes(cells[found[0]]),
                    in_quotes(cells[found[1]]),
                    cells[found[0]] == cells[found[1]] ? "rename one" : fmt::format("choose with {}", flag)));
  }
  return found.empty() ? std::nullopt : std::optional(found.front());
}

std::optional<std::size_t> pick(const Table& table, const Names& names, const std::string& choice,
                                std::string_view flag) {
  if (!choice.empty()) return column_named(table, choice, flag);
  return only(table, matching(table.header.cells, names), flag);
}

}  // namespace

Heading::Heading(std::string_view text) {
  std::size_t split = text.find_first_of("([%");
  if (split == std::string_view::npos) {
    split = text.find_last_of("_ /");
    // "I_F" and "T_c" are names, not a current in °F or a time in °C.
    if (split == std::string_view::npos || !measures.contains(squeezed(text.substr(split))) ||
        (split == 1 && squeezed(text.substr(split)) != "h")) {
      split = text.size();
    }
  }
  name = squeezed(text.substr(0, split));
  measure = squeezed(text.substr(split));
}

int header_score(const std::vector<std::string>& cells, const ColumnChoices& choices) {
  const auto has = [&](const Names& names, const std::string& choice) {
    return !matching(cells, names, choice).empty() || !matching(cells, names).empty() ? 1 : 0;
  };
  return has(time_names, choices.time) + has(value_names, choices.value) + has(unit_names, choices.unit);
}

std::size_t column_named(const Table& table, const std::string& name, std::string_view flag) {
  const auto found = only(table, matching(table.header.cells, {}, name), flag);
  if (!found) {
    table.fail(table.header.line, fmt::format("{}: there is no column {}. {}", flag, in_quotes(name),
                                              suggestion(name, headings(table))));
  }
  return *found;
}

Columns find_columns(const Table& table, const ColumnChoices& choices) {
  const auto required = [&](const Names& names, const std::string& choice, std::string_view flag) {
    const auto found = pick(table, names, choice, flag);
    if (!found) {
      table.fail(table.header.line,
                 fmt::format("no column is known as the {}: name it with {}. The columns are {}. A table "
                             "has a header, and one reading in each row",
                             flag.substr(2), flag, listed(headings(table), "and")));
    }
    return *found;
  };
  Columns columns{required(time_names, choices.time, "--time"),
                  required(value_names, choices.value, "--value"),
                  pick(table, unit_names, choices.unit, "--unit"),
                  pick(table, case_temperature_names, choices.temperature, "--temperature"),
                  pick(table, current_names, choices.current, "--current")};
  if (!columns.temperature) columns.temperature = pick(table, air_temperature_names, "", "--temperature");
  // A column that the user has made the value or the time is nothing else.
  for (auto* other : {&columns.unit, &columns.temperature, &columns.current}) {
    if (*other == columns.time || *other == columns.value) other->reset();
  }
  if (columns.time == columns.value)
    table.fail(table.header.line, "the time and the value cannot be the same column");
  columns.product = matching(table.header.cells, product_names);
  columns.batch = matching(table.header.cells, batch_names);
  for (auto* labels : {&columns.product, &columns.batch}) {
    std::erase_if(
        *labels, [&](std::size_t i) { return i == columns.unit || i == columns.time || i == columns.value; });
  }
  return columns;
}

}  // namespace adtbench
