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
                       : fmt::format("it must be a number from {:g} to {:g}", lowest, highest);
          },
          ""};
}

void add_fit_settings(CLI::App* app, FileArguments& a) {
  for (const FitSetting& setting : fit_settings()) {
    const auto keep = [&a, &setting](const std::vector<std::string>& values) {
      overridden({}, {{setting.name, a.flags[setting.name] = values}});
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
      if (found == names.end()) throw BadInput(fmt::format("{} is {}", flag, listed(names)));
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
    for_tables(app->add_option(std::string("--") + role, *column, std::string("The column of the ") + role),
               "COLUMN");
  }
  for_tables(app->add_option("--test-temperature", t.test_temperature_c, "For a table that gives none")
                 ->check(within(-100, 250)),
             "C");
  for_tables(app->add_option("--test-current", t.test_current_ma, "For a table that gives none")
                 ->check(within(1e-3, 1e5)),
             "MA");
  for_tables(
      app->add_option("--reference", t.reference_units, "A unit that was not stressed; may be repeated")
          ->allow_extra_args(false),
      "UNIT");
  for_tables(
      app->add_option("--failed", t.failed_units, "A unit whose rows end because it failed; may be repeated")
          ->allow_extra_args(false),
      "UNIT");
  for_tables(app->add_option("--removed", t.removed_units,
                             "A unit that was taken out while it worked; may be repeated")
                 ->allow_extra_args(false),
             "UNIT");
  choice("--ended", t.ended, {{"failed", UnitEnd::failed}, {"removed", UnitEnd::removed}},
         "What happened to the other units whose rows end early");
  for_tables(app->add_option("--product", t.products, "Fit apart by this column; may be repeated")
                 ->allow_extra_args(false),
             "COLUMN");
  for_tables(app->add_option("--pool", t.pooled, "Fit together in spite of this column; may be repeated")
                 ->allow_extra_args(false),
             "COLUMN");
  for_tables(app->add_option("--initial", t.initial, "The value at 0 h of units with no reading then")
                 ->check(within(-1e12, 1e12)),
             "VALUE");
  for_tables(app->add_option("--encoding", t.encoding, "Such as shift_jis, where the guess is wrong"),
             "NAME");
  for_tables(app->add_option("--sheet", t.sheet, "The sheet of a workbook"), "NAME");
  choice("--layout", t.layout,
         {{"long", Layout::one_reading_a_row},
          {"units-in-rows", Layout::units_in_rows},
          {"units-in-columns", Layout::units_in_columns}},
         "Where the file does not show it");
  choice("--decimal", t.decimal, {{"point", DecimalMark::point}, {"comma", DecimalMark::comma}},
         "The decimal mark");
  choice("--dates", t.dates, {{"dmy", DateOrder::day_first}, {"mdy", DateOrder::month_first}},
         "The order in a date such as 03/04/2026");
  choice("--sections", t.sections_apart, {{"apart", true}, {"together", false}},
         "Whether headings between the rows part products");
  choice("--stress", t.step_stress, {{"steps", true}, {"constant", false}},
         "Whether a name under several stresses is one unit");
}

void add_table_commands(CLI::App& program, FileArguments& a) {
  CLI::App* fit_app = add_command(program, "fit");
  CLI::App* import_app = add_command(program, "import");
  CLI::App* export_app = add_command(program, "export");
  CLI::App* report_app = add_command(program, "report");
  CLI::App* backtest_app = add_command(program, "backtest");
  for (CLI::App* app : {fit_app, import_app, export_app, report_app, backtest_app}) {
    app->add_option("FILE", a.file, "A table (CSV, TSV or .xlsx), or an adtbench.db")->required();
    app->add_option("--where", a.where, "Keep only these rows; in a database, test=N")
        ->allow_extra_args(false)
        ->type_name("COLUMN=VALUE");
    app->add_option(
           "--until", a.table.until_hours,
           app == backtest_app ? "Fit the readings up to this time" : "Keep only readings up to this time")
        ->check(within(0, 1e9))
        ->type_name("HOURS");
    const auto choose_test = [&a](const std::string& number) { a.where.push_back("test=" + number); };
    if (app != import_app)
      app->add_option_function<std::string>("--test", choose_test,
                                            "In a database, the test's number (default: the latest)")
          ->type_name("N");
    app->add_flag("--json", a.json, "Print JSON");
    add_fit_settings(app, a);
    add_table_options(app, a);
  }
  std::string models = "Models:\n";
  for (const analysis::Model& model : analysis::models())
    models += fmt::format("  {:<24}{}\n", model.name, model.description);
  fit_app->footer(fit_app->get_footer() + "\n\n" + models);
  backtest_app->add_flag("--without-coolest", a.without_coolest,
                         "Leave out the coolest units, and forecast them from the hotter ones");
  backtest_app->add_option("--ran", a.least_hours, "Score only conditions that ran at least so long")
      ->check(within(0, 1e9))
      ->type_name("HOURS");

  add_daemon_options(import_app, a.client);
  import_app->add_option("--name", a.name, "The new test's name (default: the file's)");
  import_app->add_option("--readout", a.readout, "Add the table's one value for each unit to this readout")
      ->type_name("N|last");
  import_app->add_option("--test", a.client.test, "The readout's test (default: the latest)")->type_name("N");
  report_app->add_option("--title", a.name, "The heading (default: the test's or the file's name)");
  for (CLI::App* app : {export_app, report_app})
    app->add_option("OUTPUT,-o,--output", a.output, "The new file (default: standard output)");
  CLI::Option* readings = export_app->add_flag("--readings", a.readings, "Write every raw reading instead");
  export_app->add_flag("--monitoring", a.monitoring, "Write the voltages under stress, and not the readouts")
      ->excludes(readings);
}

void add_spectra_command(CLI::App& program, FileArguments& a) {
  CLI::App* app = add_command(program, "spectra");
  app->add_option("FILE", a.file, "A table (CSV, TSV or .xlsx)")->required();
  app->add_option("--in", a.milliwatts, "The unit of the spectra (default: mW/nm)")
      ->transform(CLI::CheckedTransformer(
          std::map<std::string, double>{{"W/nm", 1e3}, {"mW/nm", 1}, {"uW/nm", 1e-3}}))
      ->option_text("W/nm|mW/nm|uW/nm");
  app->add_option("--unit", a.table.columns.unit, "The column of the unit")->type_name("COLUMN");
  app->add_option("--sheet", a.table.sheet, "The sheet of a workbook")->type_name("NAME");
  app->add_option("--encoding", a.table.encoding, "Where the guess is wrong")->type_name("NAME");
  app->add_flag("--json", a.json, "Print JSON");
}

void add_simulation_options(CLI::App* app, RehearseArguments& a) {
  app->add_option("PLAN", a.plan, "The plan file")->required();
  app->add_option("--bench", a.bench,
                  "Its [simulator] is what is assumed (default: bench.toml beside the plan, or the demo's)")
      ->type_name("FILE");
  app->add_option("--seed", a.seed, "Chooses the simulated units and noise")->type_name("N");
  CLI::Option* like =
      app->add_option("--like", a.like.file, "Take the units' ageing from this table or database")
          ->type_name("FILE");
  app->add_option("--where", a.like.where, "Keep only these rows of it")
      ->allow_extra_args(false)
      ->needs(like)
      ->type_name("COLUMN=VALUE");
  app->add_option("--test-temperature", a.like.table.test_temperature_c, "For a table that gives none")
      ->check(within(-100, 250))
      ->needs(like)
      ->type_name("C");
  app->add_option("--test-current", a.like.table.test_current_ma, "For a table that gives none")
      ->check(within(1e-3, 1e5))
      ->needs(like)
      ->type_name("MA");
  app->add_flag("--json", a.json, "Print JSON");
}

void add_rehearse_command(CLI::App& program, RehearseArguments& a) {
  CLI::App* app = add_command(program, "rehearse");
  add_simulation_options(app, a);
  app->add_option("--runs", a.options.runs, "How many times (default: 200)")
      ->check(within(1, 100000))
      ->type_name("N");
  app->add_option("--units", a.options.group_size, "Units in each group, in place of the plan's")
      ->check(within(1, 1000))
      ->type_name("N");
  app->add_option("--true-b10", a.options.true_b10_hours, "Let the units age so that this is their B10")
      ->check(within(1, 1e8))
      ->type_name("HOURS");
  app->add_option("--world-runs", a.options.world_runs,
                  "Runs for each other kind of ageing, or 0 (default: 30, or --runs if fewer)")
      ->check(within(0, 10000))
      ->type_name("N");
}

void add_design_command(CLI::App& program, RehearseArguments& a) {
  CLI::App* app = add_command(program, "design");
  add_simulation_options(app, a);
  app->add_option("--units", a.limits.units, "Units to stress in all (default: the plan's)")
      ->check(within(2, 10000))
      ->type_name("N");
  app->add_option("--hours", a.limits.hours, "Hours under stress (default: the plan's)")
      ->check(within(1, 1e6))
      ->type_name("HOURS");
  app->add_option("--max-temperature", a.limits.max_temperature_c,
                  "The highest safe setpoint (default: the plan's highest)")
      ->check(within(-100, 250))
      ->type_name("C");
  app->add_option("-o,--output", a.output, "Also write the designed plan to this new file")
      ->type_name("FILE");
}

void add_lamp_command(CLI::App& program, FileArguments& a) {
  CLI::App* app = add_command(program, "lamp");
  app->add_option("FILE", a.file, "The network, in TOML")->required();
  app->add_option_function<std::vector<std::string>>(
         "--at", [&a](const auto& hours) { a.flags["at"] = hours; },
         "Give the reliability at this time; may be repeated")
      ->allow_extra_args(false)
      ->option_text("HOURS");
  app->add_flag("--json", a.json, "Print JSON");
}

}  // namespace

void add_file_commands(CLI::App& program, FileArguments& file, RehearseArguments& rehearsal) {
  add_table_commands(program, file);
  add_spectra_command(program, file);
  add_rehearse_command(program, rehearsal);
  add_design_command(program, rehearsal);
  add_lamp_command(program, file);
}

}  // namespace adtbench::cli
