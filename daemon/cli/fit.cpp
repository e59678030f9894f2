#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "daemon/cli/commands.hpp"
#include "daemon/cli/printing.hpp"
#include "daemon/errors.hpp"
#include "daemon/files/table_dataset.hpp"
#include "daemon/files/text_file.hpp"
#include "daemon/fitting/fit_report.hpp"
#include "daemon/fitting/test_dataset.hpp"
#include "daemon/wording.hpp"
#include "drivers/reply.hpp"

namespace adtbench::cli {
namespace {

void require_within(std::string_view flag, const std::optional<double>& value, double lowest,
                    double highest) {
  if (value && !(*value >= lowest && *value <= highest)) {
    throw BadInput(
        fmt::format("{} {:g} is out of range: it must be from {:g} to {:g}", flag, *value, lowest, highest));
  }
}

void check_ranges(const FitArguments& arguments) {
  require_within("--threshold", arguments.threshold, -1e12, 1e12);
  require_within("--until", arguments.until, 0, 1e9);
  require_within("--use-temperature", arguments.use_temperature, -100, 250);
  require_within("--use-current", arguments.use_current, 1e-3, 1e5);
  require_within("--activation-energy", arguments.activation_energy, 0, 3);
  require_within("--current-exponent", arguments.current_exponent, 0, 10);
  for (const double hours : arguments.at) require_within("--at", hours, 0, 1e9);
  if (arguments.rises && !arguments.threshold)
    throw BadInput("--rises needs --threshold, in the units of the value");
}

std::vector<std::pair<std::string, std::string>> filters(const FitArguments& arguments) {
  std::vector<std::pair<std::string, std::string>> pairs;
  for (const std::string& filter : arguments.where) {
    const std::size_t equals = filter.find('=');
    if (equals == std::string::npos || equals == 0)
      throw BadInput(fmt::format("--where {}: write COLUMN=VALUE", in_quotes(filter)));
    pairs.emplace_back(drivers::trim(std::string_view(filter).substr(0, equals)),
                       drivers::trim(std::string_view(filter).substr(equals + 1)));
  }
  return pairs;
}

/// The flags win over what a database's plan asks for.
FitRequest overridden(FitRequest request, const FitArguments& arguments, Dataset::Scale scale) {
  const std::vector<std::string> known = analysis::model_names();
  if (!arguments.models.empty()) request.models.clear();
  for (const std::string& typed : arguments.models) {
    const std::string model = drivers::lower_case(typed);
    if (std::ranges::count(known, model) == 0) {
      throw BadInput(
          fmt::format("--model {}: there is no such model. {}", in_quotes(typed), suggestion(model, known)));
    }
    if (std::ranges::count(request.models, model) == 0) request.models.push_back(model);
  }
  request.threshold = arguments.threshold.value_or(request.threshold);
  if (scale == Dataset::Scale::falling_fraction && !(request.threshold > 0 && request.threshold < 1)) {
    throw BadInput(fmt::format(
        "--threshold {:g}: it is the fraction of the initial value left at failure, as 0.7 for 70 %",
        request.threshold));
  }
  if (arguments.use_temperature) request.use.temperature_c = arguments.use_temperature;
  if (arguments.use_current) request.use.current_ma = arguments.use_current;
  if (arguments.activation_energy) request.activation_energy_ev = arguments.activation_energy;
  if (arguments.current_exponent) request.current_exponent = arguments.current_exponent;
  if (!arguments.at.empty()) request.forecast_hours = arguments.at;
  return request;
}

void fit_database(const FitArguments& arguments, v1::FitReport& report) {
  const ColumnChoices& c = arguments.columns;
  if (arguments.rises ||
      !(c.unit + c.time + c.value + c.temperature + c.current + arguments.decimal).empty()) {
    throw BadInput(
        arguments.file +
        ": is a database, whose plan names what is fitted. --rises and the column flags are for tables");
  }
  int test = 0;
  for (const auto& [column, value] : filters(arguments)) {
    test = drivers::lower_case(column) == "test" ? drivers::parse_integer(value).value_or(0) : 0;
    if (test < 1) throw BadInput(arguments.file + ": is a database, in which --where takes only test=NUMBER");
  }
  Archive archive(arguments.file);
  const TestDataset loaded = load_test(archive, test, INT_MAX, arguments.until.value_or(HUGE_VAL));
  report.add_notes(fmt::format("test {} of {}, with {} readouts to {:g} h", loaded.test,
                               archive.latest_test(), loaded.readout + 1, loaded.test_hours));
  add_fits(loaded.dataset, overridden(loaded.request, arguments, loaded.dataset.scale), report);
}

void fit_table(const FitArguments& arguments, v1::FitReport& report) {
  TableOptions options{arguments.columns, std::nullopt, filters(arguments),
                       arguments.until.value_or(HUGE_VAL), arguments.rises};
  if (arguments.decimal == "point" || arguments.decimal == ".") options.decimal = DecimalMark::point;
  if (arguments.decimal == "comma" || arguments.decimal == ",") options.decimal = DecimalMark::comma;
  if (!arguments.decimal.empty() && !options.decimal) throw BadInput("--decimal is point or comma");
  const FitRequest request =
      overridden({analysis::default_models()}, arguments,
                 arguments.rises ? Dataset::Scale::degradation : Dataset::Scale::falling_fraction);
  std::string bytes = read_bytes(arguments.file, longest_table_bytes);
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw BadInput(arguments.file + ": is a workbook or an archive. Save the sheet as CSV");
  }
  std::vector<std::string> notes;
  const std::vector<Dataset> datasets =
      read_datasets(decode_text(std::move(bytes), arguments.file), arguments.file, options, notes);
  for (const std::string& note : notes) report.add_notes(note);
  for (const Dataset& dataset : datasets) add_fits(dataset, request, report);
}

bool is_database(const std::filesystem::path& file) {
  std::error_code ignored;
  std::array<char, 16> start{};
  // A pipe can be read only once.
  if (is_regular_file(file, ignored))
    std::ifstream(file, std::ios::binary).read(start.data(), start.size() - 1);
  return std::string_view(start.data()) == "SQLite format 3";
}

}  // namespace

void fit(const FitArguments& arguments) {
  check_ranges(arguments);
  v1::FitReport report;
  try {
    (is_database(arguments.file) ? fit_database : fit_table)(arguments, report);
  } catch (const DatabaseError& error) {
    throw BadInput(fmt::format("{}: {}", arguments.file, error.what()));
  }
  for (const std::string& note : report.notes())
    fmt::print(stderr, "{}: {}\n", arguments.file, one_line(note));
  if (arguments.json) {
    print_json(report);
  } else {
    fmt::print("{}", fits_text(report.fits(), true));
  }
}

}  // namespace adtbench::cli
