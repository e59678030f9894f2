#include "daemon/files/table_source.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/errors.hpp"
#include "daemon/files/exported_table.hpp"
#include "daemon/files/layout.hpp"
#include "daemon/files/pooling.hpp"
#include "daemon/files/text_file.hpp"
#include "daemon/files/workbook.hpp"
#include "daemon/wording.hpp"
#include "drivers/reply.hpp"

namespace adtbench {
namespace {

Table chosen_sheet(const std::string& bytes, const std::string& file, const TableOptions& options,
                   std::vector<std::string>& notes) {
  Workbook workbook(bytes, file);
  const std::vector<std::string> names = workbook.sheet_names();
  if (!options.sheet.empty()) {
    const auto named = std::ranges::find(names, drivers::lower_case(options.sheet),
                                         [](const std::string& name) { return drivers::lower_case(name); });
    if (named == names.end())
      throw BadInput(fmt::format("{}: --sheet: there is no sheet {}. {}", file, in_quotes(options.sheet),
                                 suggestion(options.sheet, names)));
    return workbook.sheet(named - names.begin());
  }
  Table best;
  int best_score = -1;
  std::vector<std::string> tables;
  for (std::size_t i = 0; i < names.size(); ++i) {
    Table sheet = workbook.sheet(i);
    const int score = sheet.rows.empty() ? -1 : header_score(sheet.rows, options);
    if (score >= 2) tables.push_back(in_quotes(names[i]));
    if (score <= best_score) continue;
    best_score = score;
    best = std::move(sheet);
  }
  if (tables.size() > 1)
    throw BadInput(fmt::format("{}: the sheets {} all hold tables: choose one with --sheet", file,
                               listed(tables, "and")));
  if (!tables.empty() && names.size() > 1) notes.push_back("the readings are on the sheet " + tables[0]);
  return best;
}

Table cells_of(std::string bytes, const std::string& file, const TableOptions& options,
               std::vector<std::string>& notes) {
  if (bytes.starts_with("PK\x03\x04")) return chosen_sheet(bytes, file, options, notes);
  if (bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw BadInput(file + ": is an old .xls workbook, or one with a password. Save it as .xlsx or CSV");
  if (!options.sheet.empty()) throw BadInput(file + ": is no workbook, so it has no sheets");
  return split_table(decode_text(std::move(bytes), file, options.encoding), file,
                     [&](const auto& rows) { return header_score(rows, options); });
}

/// A report may have a block for each indicator.
void keep_sections_of(Table& table, Indicator::Kind kind, std::vector<std::string>& notes) {
  const auto of_another = [&](const Table::Row& row) {
    return table.sections[row.section].kind.value_or(Indicator::Kind::flux) != kind;
  };
  if (std::ranges::all_of(table.rows, of_another)) return;
  if (std::erase_if(table.rows, of_another) > 0)
    notes.emplace_back("blocks under the title of another indicator are left out: choose with --indicator");
}

/// No two colours are further apart than 0.7.
void check_colour_scale(const Source& source, const std::string& file) {
  if (source.request.kind() != Indicator::Kind::colour_shift || source.request.threshold) return;
  for (const Measurements& measured : source.products) {
    for (const analysis::MeasuredUnit& unit : measured.units) {
      if (unit.measurements.back().value > 0.2)
        throw BadInput(file + ": the colour shifts are scaled, so give --threshold on their scale");
    }
  }
}

}  // namespace

Source read_table(std::string bytes, const std::string& file, const TableOptions& options,
                  const FitFlags& flags) {
  Source source{.request = overridden({}, flags)};
  Table table = cells_of(std::move(bytes), file, options, source.notes);
  if (table.rows.empty()) throw BadInput(file + ": is empty");
  if (is_exported(table)) return read_exported(table, options, flags);

  FitRequest& request = source.request;
  arrange(table, options, request.indicator, source.notes);
  const Columns columns = find_columns(table, options, request.indicator);
  const auto titled = table.sections.at(table.rows.at(0).section).kind.value_or(Indicator::Kind::flux);
  request.indicator = {request.indicator ? request.kind() : columns.kind.value_or(titled)};
  if (!columns.kind) keep_sections_of(table, request.kind(), source.notes);
  TableReadings readings = read_readings(table, columns, options, !request.relative(), source.notes);
  if (!request.options.sample_size) request.options.sample_size = readings.sample_size;
  if (request.options.sample_size)
    source.notes.push_back(fmt::format("each value is the mean of {} units", *request.options.sample_size));
  const std::vector<UnitRows> groups = gather_units(table, columns, std::move(readings), options, source);
  check_colour_scale(source, file);
  if (!options.one_readout) check_pooling(table, columns, options, groups);
  const bool lone =
      std::ranges::all_of(source.products, [](const Measurements& each) { return each.units.size() == 1; });
  if ((lone || !columns.unit) && !request.options.sample_size && !options.one_readout)
    source.notes.emplace_back("if the values are means of several units, give --sample-size");
  return source;
}

}  // namespace adtbench
