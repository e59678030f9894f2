#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <iostream>

#include "daemon/cli/input.hpp"
#include "daemon/cli/new_file.hpp"
#include "daemon/cli/printing.hpp"
#include "daemon/errors.hpp"
#include "daemon/files/csv.hpp"
#include "daemon/files/exported_table.hpp"
#include "daemon/files/text_file.hpp"
#include "daemon/store/archive.hpp"
#include "daemon/wording.hpp"

namespace adtbench::cli {
namespace {

// Each returns the number of rows.

std::size_t write_readings(const FileArguments& arguments, std::ostream& output) {
  if (!is_database(arguments.file))
    throw BadInput(arguments.file + ": is no database, which --readings needs");
  Archive archive(arguments.file);
  ReadingFilter filter{.test = archive.test(chosen_test(arguments)).id, .limit = 10000};
  output << "test,unit,quantity,time_utc,test_hours,value,quality,chamber_temperature_c,step,readout\n";
  std::size_t rows = 0;
  for (std::vector<StoredReading> page; output && !(page = archive.readings(filter)).empty();) {
    for (const StoredReading& r : page) {
      if (r.test_hours > arguments.table.until_hours + 0.01) continue;
      output << fmt::format("{},{},{},{},{},{},{},{},{},{}\n", filter.test, csv_text(r.unit), r.quantity,
                            iso_8601(r.time), r.test_hours, csv_number(r.value), r.quality,
                            csv_number(r.chamber_temperature_c), r.step + 1, csv_number(r.readout));
      ++rows;
    }
    filter.after_sample = page.back().sample;
    filter.after_series = page.back().series;
  }
  return rows;
}

std::size_t write_table(const FileArguments& arguments, std::ostream& output) {
  Source source = read_source(arguments);
  Measurements& first = source.products.at(0);
  if (arguments.monitoring) {
    if (first.monitoring.empty())
      throw BadInput(arguments.file +
                     ": --monitoring needs a test's voltage at one current. Add --indicator voltage");
    first.units = std::move(first.monitoring);
    source.request.estimate_temperature_coefficient = !source.request.temperature_coefficient_pct_per_k;
  } else if (!first.units_if_lit.empty()) {
    fmt::print(stderr, "{}: the table leaves out {:.1f} h of outages in which the units may have aged\n",
               arguments.file, first.uncertain_hours);
  }
  output << exported_table(source);
  std::size_t rows = 0;
  for (const Measurements& measured : source.products) {
    for (const analysis::MeasuredUnit& unit : measured.units) rows += unit.measurements.size();
  }
  return rows;
}

}  // namespace

void export_file(const FileArguments& arguments) {
  v1::ExportReport report;
  const auto write = [&](std::ostream& output) {
    report.set_rows(
        static_cast<std::uint32_t>((arguments.readings ? write_readings : write_table)(arguments, output)));
    if (!output.flush()) throw std::runtime_error("the output could not be written whole");
  };
  if (arguments.output.empty() && arguments.json)
    throw BadInput("--json reports on a file, so name one to write");
  if (arguments.output.empty()) return write(std::cout);
  write_new_file(arguments.output, [&](const std::filesystem::path& partial) {
    std::ofstream output(partial, std::ios::binary);
    write(output);
  });
  report.set_file(decode_text(arguments.output, "the file's name"));
  if (arguments.json) return print_json(report);
  fmt::print("Wrote {} ({} rows)\n", report.file(), report.rows());
}

}  // namespace adtbench::cli
