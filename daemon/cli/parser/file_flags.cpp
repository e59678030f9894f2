#include <fmt/core.h>

#include "analysis/model.hpp"
#include "daemon/cli/parser/flags.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/wording.hpp"
#include "drivers/base/text.hpp"

namespace adtbench::cli {
namespace {

CLI::Validator within(double lowest, double highest) {
  return {[=](const std::string& text) {
            const double value = drivers::parse_number(text).value_or(NAN);
            return value >= lowest && value <= highest
                       ? ""
                       : fmt::format("the value must be a number from {:g} to {:g}", lowest, highest);
          },
          ""};
}

void add_fit_settings(CLI::App* app, FileArguments& a) {
  for (const FitSetting& setting : fit_settings()) {
    const auto keep = [&a, &setting](const std::vector<std::string>& values) {
      with_overrides({}, {{setting.name, a.flags[setting.name] = values}});
    };
    const std::string flag = "--" + setting.name;
    CLI::Option* option = setting.value_name.empty()
                              ? app->add_flag_callback(
                                    flag, [keep] { keep({}); }, setting.help)
                              : app->add_option_function<std::vector<std::string>>(flag, keep, setting.help)
                                    ->allow_extra_args(false)
                                    ->option_text(setting.value_name);
    option->group("What to fit");
  }
}

void add_table_options(CLI::App* app, FileArguments& a) {
  TableOptions& t = a.table;
  const auto for_tables = [&a](CLI::Option* option, const std::string& value_name) {
    option->group("How to read a table")
        ->option_text(value_name)
        ->each([&a, option](const std::string& /*value*/) { a.table_flags.push_back(option->get_name()); });
  };
  const auto choice = [&]<typename Value>(const std::string& flag, std::optional<Value>& target,
                                          const std::vector<std::pair<std::string, Value>>& values,
                                          const std::string& help) {
    std::vector<std::string> names;
    names.reserve(values.size());
    for (const auto& value : values) names.push_back(value.first);
    const auto set = [=, &target](const std::string& typed) {
      const auto found = std::ranges::find(names, drivers::lower_case(typed));
      if (found == names.end()) throw BadInput(fmt::format("{} must be {}", flag, listed(names)));
      target = values[found - names.begin()].second;
    };
    for_tables(app->add_option_function<std::string>(flag, set, help), CLI::detail::join(names, "|"));
  };
  for (const auto& [role, column] : {std::pair{"unit", &t.columns.unit},
                                     {"time", &t.columns.time},
                                     {"value", &t.columns.value},
                                     {"temperature", &t.columns.temperature},
                                     {"current", &t.columns.current},
                                     {"humidity", &t.columns.humidity}}) {
    const char* content = column == &t.columns.unit ? "name of the unit (DUT)" : role;
    const std::string help = fmt::format("The column that contains the {} (default: detected)", content);
    for_tables(app->add_option(std::string("--") + role, *column, help), "COLUMN");
  }
  for_tables(app->add_option("--test-temperature", t.test_temperature_c,
                             "The stress temperature in °C, if the table does not give it")
                 ->check(within(-100, 250)),
             "C");
  for_tables(app->add_option("--test-current", t.test_current_ma,
                             "The stress current in mA, if the table does not give it")
                 ->check(within(1e-3, 1e5)),
             "MA");
  for_tables(
      app->add_option(
             "--reference", t.reference_units,
             "A reference unit: it was not stressed, and shows the drift of the instrument; may be repeated")
          ->allow_extra_args(false),
      "UNIT");
  for_tables(app->add_option("--failed", t.failed_units,
                             "A unit whose rows end early because it failed suddenly; may be repeated")
                 ->allow_extra_args(false),
             "UNIT");
  for_tables(app->add_option("--removed", t.removed_units,
                             "A unit that was taken out of the test while it still worked; may be repeated")
                 ->allow_extra_args(false),
             "UNIT");
  choice("--ended", t.ended, {{"failed", UnitEnd::failed}, {"removed", UnitEnd::removed}},
         "What happened to all other units whose rows end early (default: removed)");
  for_tables(app->add_option("--product", t.products,
                             "Fit the units separately for each value of this column; may be repeated")
                 ->allow_extra_args(false),
             "COLUMN");
  for_tables(app->add_option("--pool", t.pooled,
                             "Fit the units together even if they differ in this column; may be repeated")
                 ->allow_extra_args(false),
             "COLUMN");
  for_tables(app->add_option(
                    "--initial", t.initial,
                    "The value at 0 h, in the table's unit of measure, for units that have no reading at 0 h")
                 ->check(within(-1e12, 1e12)),
             "VALUE");
  for_tables(app->add_option("--encoding", t.encoding,
                             "The text encoding of the file, such as shift_jis (default: detected)"),
             "NAME");
  for_tables(
      app->add_option("--sheet", t.sheet, "The sheet to read, if the workbook contains several tables"),
      "NAME");
  choice("--layout", t.layout,
         {{"long", Layout::one_reading_a_row},
          {"units-in-rows", Layout::units_in_rows},
          {"units-in-columns", Layout::units_in_columns}},
         "Whether the table has one row per reading (long), one row per unit, or one column per unit "
         "(default: detected)");
  choice("--decimal", t.decimal, {{"point", DecimalMark::point}, {"comma", DecimalMark::comma}},
         "The decimal mark in the table's numbers (default: detected)");
  choice("--dates", t.dates, {{"dmy", DateOrder::day_first}, {"mdy", DateOrder::month_first}},
         "Whether the day or the month comes first in a date such as 03/04/2026 (default: detected)");
  choice("--sections", t.sections_apart, {{"apart", true}, {"together", false}},
         "Whether a heading between the rows starts another product that is fitted separately (apart), or "
         "not (together)");
  choice("--stress", t.step_stress, {{"steps", true}, {"constant", false}},
         "Whether a name that appears under several stresses is one unit under step stress (steps), or "
         "different units (constant)");
}

void add_table_commands(CLI::App& program, FileArguments& a) {
  CLI::App* fit_app = add_command(program, "fit");
  CLI::App* import_app = add_command(program, "import");
  CLI::App* export_app = add_command(program, "export");
  CLI::App* report_app = add_command(program, "report");
  CLI::App* backtest_app = add_command(program, "backtest");
  for (CLI::App* app : {fit_app, import_app, export_app, report_app, backtest_app}) {
    app->add_option("FILE", a.file, "A table (CSV, TSV or .xlsx), or the database of a test (adtbench.db)")
        ->required();
    app->add_option("--where", a.where,
                    "Use only the rows that have this value in this column; may be repeated. In a database, "
                    "test=N selects a test")
        ->allow_extra_args(false)
        ->type_name("COLUMN=VALUE");
    app->add_option("--until", a.table.until_hours,
                    app == backtest_app
                        ? "Fit the readings up to this time in hours, and forecast the later ones"
                        : "Use only the readings up to this time in hours (default: all readings)")
        ->check(within(0, 1e9))
        ->type_name("HOURS");
    const auto choose_test = [&a](const std::string& number) { a.where.push_back("test=" + number); };
    if (app != import_app)
      app->add_option_function<std::string>(
             "--test", choose_test,
             "In a database, the test's number (default: the test in progress, or else the latest)")
          ->type_name("N");
    app->add_flag("--json", a.json, "Print the result as JSON");
    add_fit_settings(app, a);
    add_table_options(app, a);
  }
  std::string models = "Models:\n";
  for (const analysis::Model& model : analysis::models())
    models += fmt::format("  {:<24}{}\n", model.name, model.description);
  fit_app->footer(fit_app->get_footer() + "\n\n" + models);
  backtest_app->add_flag("--without-coolest", a.without_coolest,
                         "Leave out the coolest units, and forecast them from the hotter ones");
  backtest_app
      ->add_option("--ran", a.min_hours,
                   "Score only the groups that ran for at least this many hours (default: all groups)")
      ->check(within(0, 1e9))
      ->type_name("HOURS");

  add_daemon_options(import_app, a.client);
  import_app->add_option("--name", a.name, "The name of the new test (default: the file's name)");
  import_app
      ->add_option("--readout", a.readout,
                   "Add the table, with one value per unit, to this readout of an existing test. Readouts "
                   "count from 0 (default: create a new test)")
      ->type_name("N|last");
  import_app
      ->add_option(
          "--test", a.client.test,
          "With --readout, the number of the test (default: the test in progress, or else the latest)")
      ->type_name("N");
  report_app->add_option("--title", a.name, "The report's heading (default: the test's or the file's name)");
  for (CLI::App* app : {export_app, report_app})
    app->add_option("OUTPUT,-o,--output", a.output, "The file to create (default: standard output)");
  CLI::Option* readings = export_app->add_flag("--readings", a.readings,
                                               "Write every raw reading instead of the table of readouts");
  export_app
      ->add_flag("--monitoring", a.monitoring,
                 "Write the voltages that were measured under stress instead of the readouts")
      ->excludes(readings);
}

void add_spectra_command(CLI::App& program, FileArguments& a) {
  CLI::App* app = add_command(program, "spectra");
  app->add_option("FILE", a.file, "A table of spectra (CSV, TSV or .xlsx)")->required();
  app->add_option("--in", a.milliwatts, "The unit of measure of the spectra (default: mW/nm)")
      ->transform(CLI::CheckedTransformer(
          std::map<std::string, double>{{"W/nm", 1e3}, {"mW/nm", 1}, {"uW/nm", 1e-3}}))
      ->option_text("W/nm|mW/nm|uW/nm");
  app->add_option("--unit", a.table.columns.unit,
                  "The column that contains the name of each unit (default: detected)")
      ->type_name("COLUMN");
  app->add_option("--sheet", a.table.sheet, "The sheet to read, if the workbook contains several tables")
      ->type_name("NAME");
  app->add_option("--encoding", a.table.encoding,
                  "The text encoding of the file, such as shift_jis (default: detected)")
      ->type_name("NAME");
  app->add_flag("--json", a.json, "Print the result as JSON");
}

void add_simulation_options(CLI::App* app, RehearseArguments& a) {
  app->add_option("PLAN", a.plan, "The plan file")->required();
  app->add_option("--bench", a.bench,
                  "The bench file, whose [simulator] table describes the simulated units (default: "
                  "bench.toml in the plan's folder, or else the demo's bench)")
      ->type_name("FILE");
  app->add_option("--seed", a.seed,
                  "The random seed for the simulated units and noise (default: the bench file's seed, or 1)")
      ->type_name("N");
  CLI::Option* like = app->add_option("--like", a.like.file,
                                      "Make the simulated units age like the units in this table or database")
                          ->type_name("FILE");
  app->add_option("--where", a.like.where,
                  "Use only the rows of --like that have this value in this column; may be repeated")
      ->allow_extra_args(false)
      ->needs(like)
      ->type_name("COLUMN=VALUE");
  app->add_option("--test-temperature", a.like.table.test_temperature_c,
                  "The stress temperature in °C, if the table of --like does not give it")
      ->check(within(-100, 250))
      ->needs(like)
      ->type_name("C");
  app->add_option("--test-current", a.like.table.test_current_ma,
                  "The stress current in mA, if the table of --like does not give it")
      ->check(within(1e-3, 1e5))
      ->needs(like)
      ->type_name("MA");
  app->add_flag("--json", a.json, "Print the result as JSON");
}

void add_rehearse_command(CLI::App& program, RehearseArguments& a) {
  CLI::App* app = add_command(program, "rehearse");
  add_simulation_options(app, a);
  app->add_option("--runs", a.options.runs, "The number of simulated tests (default: 200)")
      ->check(within(1, 100000))
      ->type_name("N");
  app->add_option("--units", a.options.group_size,
                  "The number of units in each group (default: as in the plan)")
      ->check(within(1, 1000))
      ->type_name("N");
  app->add_option("--true-b10", a.options.true_b10_hours,
                  "Make the simulated units age so that their true B10 is this many hours (B10 is the time "
                  "by which 10 % have failed)")
      ->check(within(1, 1e8))
      ->type_name("HOURS");
  app->add_option("--world-runs", a.options.world_runs,
                  "The number of simulated tests for each other kind of ageing; 0 skips "
                  "them (default: 30, or --runs if that is smaller)")
      ->check(within(0, 10000))
      ->type_name("N");
}

void add_design_command(CLI::App& program, RehearseArguments& a) {
  CLI::App* app = add_command(program, "design");
  add_simulation_options(app, a);
  app->add_option("--units", a.limits.units,
                  "The total number of units under stress (default: as in the plan)")
      ->check(within(2, 10000))
      ->type_name("N");
  app->add_option("--hours", a.limits.hours, "The time under stress in hours (default: as in the plan)")
      ->check(within(1, 1e6))
      ->type_name("HOURS");
  app->add_option("--max-temperature", a.limits.max_temperature_c,
                  "The highest safe chamber setpoint in °C (default: the highest in the plan)")
      ->check(within(-100, 250))
      ->type_name("C");
  app->add_option("-o,--output", a.output, "Also write the designed plan to this new file")
      ->type_name("FILE");
}

void add_lamp_command(CLI::App& program, FileArguments& a) {
  CLI::App* app = add_command(program, "lamp");
  app->add_option("FILE", a.file, "The TOML file that describes the lamp as a network of components")
      ->required();
  app->add_option_function<std::vector<std::string>>(
         "--at", [&a](const auto& hours) { a.flags["at"] = hours; },
         "Print the reliability after this many hours; may be repeated (default: 10000, 25000 and 50000)")
      ->allow_extra_args(false)
      ->option_text("HOURS");
  app->add_flag("--json", a.json, "Print the result as JSON");
}

void add_salvage_command(CLI::App& program, FileArguments& a) {
  CLI::App* app = add_command(program, "salvage");
  app->add_option("DATABASE", a.file, "The damaged database. It is not changed")->required();
  app->add_option("NEW", a.output, "The database to create")->required();
  app->add_flag("--json", a.json, "Print the result as JSON");
}

}  // namespace

void add_file_commands(CLI::App& program, FileArguments& file, RehearseArguments& rehearsal) {
  add_table_commands(program, file);
  add_spectra_command(program, file);
  add_rehearse_command(program, rehearsal);
  add_design_command(program, rehearsal);
  add_lamp_command(program, file);
  add_salvage_command(program, file);
}

}  // namespace adtbench::cli
