#include <fmt/core.h>

#include <fstream>

#include "daemon/cli/common/new_file.hpp"
#include "daemon/cli/common/printing.hpp"
#include "daemon/cli/files/commands.hpp"
#include "daemon/cli/files/rehearsal_setup.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench::cli {
namespace {

/// Prints the result as TOML comments, so that the whole output is a valid plan file.
void print_result(const char* title, const v1::DesignedPlan& plan) {
  fmt::print("# {}: {} for {:g} h\n", title, counted(plan.units(), "unit"), plan.hours());
  for (const std::string& line : plan.schedule()) fmt::print("#   {}\n", line);
  fmt::print(
      "#   {}. The interval contains the true B10 in {:.0f} % of the runs.\n#\n",
      plan.has_width_ratio()
          ? fmt::format("The upper end of B10's interval is {:.1f} times the lower end", plan.width_ratio())
          : "B10's interval usually has no upper end",
      100 * plan.coverage());
}

}  // namespace

void design(const RehearseArguments& arguments) {
  const RehearsalSetup setup(arguments);
  v1::DesignReport report;
  const auto search = [&] {
    report = design_plan(setup.bench, setup.plan, setup.scenario, arguments.limits);
  };
  if (arguments.output.empty()) {
    search();
  } else {
    write_new_file(arguments.output, [&](const std::filesystem::path& file) {
      search();
      if (!(std::ofstream(file) << report.best().toml() << std::flush))
        throw std::runtime_error(arguments.output + " cannot be written");
    });
  }
  for (const std::string& warning : setup.warnings) report.add_warnings(warning);
  if (arguments.json) return print_json(report);
  fmt::print(
      "# This is the best of {} for the simulated units. The figures are from {}, and the widths are "
      "medians.\n#\n",
      counted(report.candidates(), "plan"), counted(report.runs(), "run"));
  print_result("Your plan", report.given());
  print_result("Designed plan", report.best());
  for (const std::string& warning : report.warnings()) fmt::print("# ! {}\n", one_line(warning));
  fmt::print(
      "# Check this plan with `adtbench rehearse`, which also shows the results if the units age in another "
      "way.\n\n{}",
      report.best().toml());
}

}  // namespace adtbench::cli
