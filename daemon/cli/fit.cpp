#include <fmt/core.h>

#include "daemon/cli/fit_text.hpp"
#include "daemon/cli/input.hpp"
#include "daemon/cli/printing.hpp"
#include "daemon/fitting/fit_report.hpp"

namespace adtbench::cli {

void fit(const FileArguments& arguments) {
  const Source source = read_source(arguments);
  v1::FitReport report;
  for (const std::string& note : source.notes) report.add_notes(note);
  for (const Measurements& measured : source.products)
    add_fits({measured, source.request}, source.request, report);
  if (arguments.json) return print_json(report);
  fmt::print("{}", fits_text(report.fits(), true));
}

}  // namespace adtbench::cli
