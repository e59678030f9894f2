#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cstdio>
#include <functional>

#include "analysis/model.hpp"
#include "daemon/cli/commands.hpp"
#include "daemon/embedded.hpp"
#include "daemon/errors.hpp"
#include "daemon/wording.hpp"
#include "drivers/reply.hpp"

namespace adtbench::cli {
namespace {

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "adtbench " + std::string(program_version));
    app_.require_subcommand(0, 1);
    add_bench_commands();
    add_credentials_command();
    add_client_commands();
    add_file_commands();
    add_spectra_command();
  }

  int run(int count, char** words) {
    try {
      if (count > 1 && words[1][0] != '-') require_command(words[1]);
      app_.parse(count, words);
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? 0 : 2;
    }
    if (app_.get_subcommands().empty()) {
      std::fputs(app_.help().c_str(), stderr);
      return 2;
    }
    return 0;
  }

 private:
  template <typename Arguments>
  CLI::App* command(const std::string& name, const std::string& description, void (*action)(const Arguments&),
                    Arguments& arguments) {
    names_.push_back(name);
    return app_.add_subcommand(name, description)->callback([action, &arguments] { action(arguments); });
  }

  void require_command(const std::string& word) const {
    if (std::ranges::count(names_, word) == 0)
      throw BadInput(in_quotes(word) + " is not a command. " + suggestion(word, names_));
  }

  void add_bench_commands() {
    BenchArguments& a = bench_;
    CLI::App* demo_app = command("demo", "Run a simulated bench, the daemon and a plan in one", demo, a);
    CLI::App* simulate_app = command("simulate", "Run a bench's simulated instruments alone", simulate, a);
    CLI::App* serve_app = command("serve", "Run the daemon, and carry on with an unfinished test", serve, a);
    CLI::App* check_app = command(
        "check", "Validate a bench and a plan, and reach each instrument; switches nothing on", check, a);
    CLI::App* ports_app = command("ports", "List serial ports and instruments on USB", ports, a);
    CLI::App* replay_app =
        command("replay", "Check that the drivers still do what a trace recorded", replay, a);
    for (CLI::App* app : {simulate_app, serve_app, check_app, replay_app})
      app->add_option("BENCH", a.bench, "The bench file")->required()->check(not_empty());
    replay_app->add_option("TRACE", a.trace, "A file from --trace")->required();
    for (CLI::App* app : {demo_app, serve_app, check_app})
      app->add_option("--trace", a.trace, "Append every exchange with an instrument to this file")
          ->type_name("FILE");
    check_app->add_option("PLAN", a.plan, "A plan to check against it");
    demo_app->add_option("--bench", a.bench, "Rehearse on a simulation of this bench file");
    demo_app->add_option("--plan", a.plan, "Rehearse this plan");
    serve_app->add_flag("--simulate", a.simulate, "Simulate the bench's instruments within the daemon");
    for (CLI::App* app : {demo_app, simulate_app, serve_app}) {
      app->add_option("--dir", a.dir,
                      app == demo_app ? "The data directory (default: a new temporary one)"
                                      : "The data directory (default: the bench's, or adtbench-data)");
      app->add_option("--speed", a.speed, "Simulated seconds a second, or max")->type_name("N|max");
      app->add_option("--seed", a.seed, "Chooses the simulated units and noise");
    }
    for (CLI::App* app : {demo_app, serve_app}) {
      app->add_option("--listen", a.listen,
                      "The API's address; port 0 takes any. Beyond loopback, it needs --credentials")
          ->type_name("HOST:PORT");
      app->add_option("--web", a.web, "The dashboard's address (default: port 8051 beside the API)")
          ->type_name("HOST:PORT|off");
      app->add_option("--credentials", a.credentials, "Use TLS and tokens, from `adtbench credentials`")
          ->type_name("FOLDER");
    }
    demo_app->add_flag_function(
        "--stay,!--no-stay", [&a](std::int64_t count) { a.stay = count > 0; },
        "Keep serving after the test (default: on a terminal)");
    for (CLI::App* app : {demo_app, check_app, ports_app, replay_app})
      app->add_flag("--json", a.json, "Print JSON");
  }

  void add_credentials_command() {
    CredentialsArguments& a = credentials_;
    CLI::App* app = command("credentials", "Make a certificate and tokens, for access from other machines",
                            credentials, a);
    app->add_option("FOLDER", a.folder,
                    "Where they are kept. A new one gets a token for you and one for viewers")
        ->required();
    const auto list = [&](const std::string& flag, std::vector<std::string>& names, const std::string& help) {
      app->add_option(flag, names, help + "; may be repeated")->allow_extra_args(false)->option_text("NAME");
    };
    list("--operator", a.operators, "Make a token that can control");
    list("--viewer", a.viewers, "Make a token that can only watch");
    list("--revoke", a.revoked, "Withdraw a token");
    list("--host", a.hosts, "A further name or address by which clients reach this machine");
    app->add_flag("--renew", a.renew, "Replace the certificate");
    app->add_flag("--json", a.json, "Print JSON");
  }

  static void add_daemon_options(CLI::App* app, ClientArguments& a) {
    app->add_option("--server", a.server, "The daemon (default: 127.0.0.1:50051)")
        ->envname("ADTBENCH_SERVER")
        ->type_name("HOST:PORT");
    app->add_option("--dir", a.dir, "Find the daemon by its data directory");
    app->add_option("--certificate", a.certificate, "Use TLS, and trust this certificate.pem")
        ->envname("ADTBENCH_CERTIFICATE")
        ->type_name("FILE");
    app->add_option("--token-file", a.token_file,
                    "Holds your token (default: the variable ADTBENCH_TOKEN does)")
        ->type_name("FILE");
  }

  CLI::App* client(const std::string& name, const std::string& description,
                   void (*action)(const ClientArguments&)) {
    CLI::App* app = command(name, description, action, client_);
    add_daemon_options(app, client_);
    if (name != "start" && name != "backup")
      app->add_option("--test", client_.test, "The test's number (default: the latest)");
    app->add_flag("--json", client_.json, "Print JSON");
    return app;
  }

  void add_client_commands() {
    ClientArguments& a = client_;
    client("start", "Start a test", start)->add_option("PLAN", a.operand, "The plan file")->required();
    client("status", "Show where a test stands", status)->add_flag("--all", a.all, "List every test");
    CLI::App* watch_app =
        client("watch", "Follow a test until it ends, through restarts of the daemon", watch);
    watch_app->add_flag("--readings", a.readings, "Show every reading too (always so with --json)");
    watch_app->add_option("--after", a.after,
                          "Begin after this cursor; 0 for the test's start (default: now)");
    client("pause", "Switch the current off, cool down, and stop the stress clock", pause);
    client("resume", "Carry on from a pause or a hold", resume);
    client("stop", "End a test for good", stop);
    client("acknowledge", "Mark the alarms as seen, and release the safe latch", acknowledge);
    client("amend", "Extend a running test, or change its later steps", amend)
        ->add_option("PLAN", a.operand, "The whole new plan")
        ->required();
    client("note", "Put a remark on a test's record", note)
        ->add_option("TEXT", a.operand, "The remark")
        ->required();
    client("backup", "Copy the live database; with --dir, no daemon is needed", backup)
        ->add_option("FILE", a.operand, "The new file")
        ->required();
  }

  void add_file_commands() {
    FileArguments& a = file_;
    CLI::App* fit_app = command("fit", "Fit lifetime models to a table or a test's database", fit, a);
    CLI::App* import_app =
        command("import", "Store a table as a test, or as a readout of one", import_file, a);
    CLI::App* export_app = command("export", "Write a test as CSV that gives the same fit", export_file, a);
    CLI::App* report_app = command("report", "Write a printable HTML report on a table or a test", report, a);
    for (CLI::App* app : {fit_app, import_app, export_app, report_app}) {
      app->add_option("FILE", a.file, "A table (CSV, TSV or .xlsx), or an adtbench.db")->required();
      app->add_option("--where", a.where, "Keep only these rows; in a database, test=N")
          ->allow_extra_args(false)
          ->type_name("COLUMN=VALUE");
      app->add_option("--until", a.table.until_hours, "Keep only readings up to this time")
          ->check(within(0, 1e9))
          ->type_name("HOURS");
      app->add_flag("--json", a.json, "Print JSON");
      add_fit_settings(app);
      add_table_options(app);
    }
    std::string models = "Models:\n";
    for (const analysis::Model& model : analysis::models())
      models += fmt::format("  {:<24}{}\n", model.name, model.description);
    fit_app->footer(models);

    add_daemon_options(import_app, a.client);
    import_app->add_option("--name", a.name, "The new test's name (default: the file's)");
    import_app->add_option("--readout", a.readout, "Add the table's one value for each unit to this readout")
        ->type_name("N|last");
    import_app->add_option("--test", a.client.test, "The readout's test (default: the latest)");
    report_app->add_option("--title", a.name, "The heading (default: the test's or the file's name)");
    for (CLI::App* app : {export_app, report_app})
      app->add_option("OUTPUT,-o,--output", a.output, "The new file (default: standard output)");
    CLI::Option* readings = export_app->add_flag("--readings", a.readings, "Write every raw reading instead");
    export_app
        ->add_flag("--monitoring", a.monitoring, "Write the voltages under stress, and not the readouts")
        ->excludes(readings);
  }

  void add_spectra_command() {
    FileArguments& a = file_;
    CLI::App* app = command("spectra", "Compute flux and colour from a table of spectra", spectra, a);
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

  void add_fit_settings(CLI::App* app) {
    for (const FitSetting& setting : fit_settings()) {
      const auto keep = [this, &setting](const std::vector<std::string>& values) {
        overridden({}, {{setting.name, file_.flags[setting.name] = values}});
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

  void add_table_options(CLI::App* app) {
    TableOptions& t = file_.table;
    const auto for_tables = [this](CLI::Option* option, const std::string& value_name) {
      option->group("How to read a table")
          ->option_text(value_name)
          ->each([this, option](const std::string& /*value*/) {
            file_.table_flags.push_back(option->get_name());
          });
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

  static CLI::Validator not_empty() {
    return {[](const std::string& text) { return text.empty() ? "it cannot be empty" : ""; }, ""};
  }

  static CLI::Validator within(double lowest, double highest) {
    return {[=](const std::string& text) {
              const double value = drivers::parse_number(text).value_or(NAN);
              return value >= lowest && value <= highest
                         ? ""
                         : fmt::format("it must be a number from {:g} to {:g}", lowest, highest);
            },
            ""};
  }

  CLI::App app_{"Accelerated degradation tests of LEDs, from the instruments to a lifetime.", "adtbench"};
  std::vector<std::string> names_;
  BenchArguments bench_;
  CredentialsArguments credentials_;
  ClientArguments client_;
  FileArguments file_;
};

}  // namespace
}  // namespace adtbench::cli

int main(int count, char** words) {
  try {
    const int status = adtbench::cli::CommandLine().run(count, words);
    if (std::fflush(stdout) != 0) throw std::runtime_error("the output could not be written");
    return status;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "adtbench: %s\n", error.what());
    return dynamic_cast<const adtbench::BadInput*>(&error) != nullptr ? 2 : 1;
  }
}
