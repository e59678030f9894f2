#include "daemon/store/rescue/salvage.hpp"

#include <fmt/core.h>

#include "adtbench/v1/bench.pb.h"
#include "daemon/cli/common/new_file.hpp"
#include "daemon/cli/common/printing.hpp"
#include "daemon/cli/files/commands.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/common/text_file.hpp"
#include "daemon/common/wording.hpp"

namespace adtbench::cli {

void salvage(const FileArguments& arguments) {
  if (!std::filesystem::is_regular_file(arguments.file)) throw BadInput(arguments.file + ": No such file");
  Salvage result;
  write_new_file(arguments.output, [&](const std::filesystem::path& partial) {
    result = salvage_database(arguments.file, partial);
  });

  v1::SalvageReport report;
  report.set_file(decode_text(arguments.output, "the file's name"));
  std::vector<std::vector<std::string>> rows = {{"table", "rows saved", "damage"}};
  for (const SalvagedTable& table : result.tables) {
    v1::SalvageReport::Table& entry = *report.add_tables();
    entry.set_name(table.name);
    entry.set_rows(static_cast<std::uint32_t>(table.rows));
    entry.set_gaps(static_cast<std::uint32_t>(table.gaps));
    rows.push_back({table.name, std::to_string(table.rows),
                    table.gaps == 0 ? "none" : "rows are lost in " + counted(table.gaps, "place")});
  }
  report.mutable_incomplete_tests()->Add(result.incomplete_tests.begin(), result.incomplete_tests.end());
  if (arguments.json) return print_json(report);
  fmt::print("{}\n", aligned(rows));
  for (const int test : result.incomplete_tests)
    fmt::print("Test {} has lost its plan or its progress. Only SQL can read what is left of it.\n", test);
  fmt::print(
      "Wrote {}. To go on with it, stop the daemon, move adtbench.db and its -wal and -shm files out of the\n"
      "data directory, and put the new file there as adtbench.db.\n",
      report.file());
}

}  // namespace adtbench::cli
