#include "daemon/report/report.hpp"

#include <fmt/core.h>

#include <fstream>

#include "daemon/cli/common/new_file.hpp"
#include "daemon/cli/common/printing.hpp"
#include "daemon/cli/files/commands.hpp"
#include "daemon/cli/files/input.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/text_file.hpp"
#include "drivers/base/text.hpp"

namespace adtbench::cli {

void report(const FileArguments& arguments) {
  if (arguments.output.empty() && arguments.json)
    throw BadInput("--json prints a summary of the written file, so name a file to write");
  if (drivers::lower_case(arguments.output).ends_with(".pdf"))
    throw BadInput(
        arguments.output +
        ": a report is HTML. Give the file a name that ends in .html, and print it to PDF from a browser");
  const std::filesystem::path input = arguments.file;
  const auto html = [&] {
    const bool database = is_database(input);
    return report_html({read_fit_input(arguments), decode_text(input.filename().string(), "the file's name"),
                        database ? input : "", database ? chosen_test(arguments) : 0,
                        decode_text(arguments.name, "the title")});
  };
  if (arguments.output.empty()) return fmt::print("{}", html());
  write_new_file(arguments.output, [&](const std::filesystem::path& partial) {
    if (!(std::ofstream(partial, std::ios::binary) << html() << std::flush))
      throw std::runtime_error(arguments.output + ": could not be written completely");
  });
  print_written(arguments.output, arguments.json);
}

}  // namespace adtbench::cli
