#include "daemon/cli/files/input.hpp"

#include <fmt/core.h>

#include <array>
#include <fstream>

#include "daemon/common/errors.hpp"
#include "daemon/common/text_file.hpp"
#include "daemon/common/wording.hpp"
#include "daemon/results/database_reader.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/table_reader.hpp"
#include "drivers/base/text.hpp"

namespace adtbench::cli {
namespace {

std::vector<std::pair<std::string, std::string>> filters(const FileArguments& arguments) {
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

FitInput from_database(const FileArguments& arguments) {
  if (!arguments.table_flags.empty())
    throw BadInput(fmt::format("{}: is a database, and {} applies only to tables", arguments.file,
                               arguments.table_flags[0]));
  try {
    FitInput fit_input =
        load_test(
            arguments.file,
            {chosen_test(arguments), {}, arguments.table.until_hours, arguments.flags, arguments.monitoring})
            .fit_input;
    if (const int tests = Archive(arguments.file).next_test() - 1; tests > 1 && arguments.where.empty())
      fit_input.notes.push_back(fmt::format("there are {} tests: choose another with --test N", tests));
    return fit_input;
  } catch (const DatabaseError& error) {
    throw BadInput(fmt::format("{}: {}", arguments.file, error.what()));
  }
}

FitInput from_table(const FileArguments& arguments) {
  TableOptions options = arguments.table;
  options.where = filters(arguments);
  options.one_readout = !arguments.readout.empty();

  return read_table(read_bytes(arguments.file, max_table_bytes), arguments.file, options, arguments.flags);
}

}  // namespace

bool is_database(const std::filesystem::path& file) {
  std::error_code ignored;
  std::array<char, 16> start{};
  // Only a regular file is examined, because a pipe can be read only once.
  if (is_regular_file(file, ignored))
    std::ifstream(file, std::ios::binary).read(start.data(), start.size() - 1);
  return std::string_view(start.data()) == "SQLite format 3";
}

int chosen_test(const FileArguments& arguments) {
  int test = 0;
  for (const auto& [column, value] : filters(arguments)) {
    test = drivers::lower_case(column) == "test" ? drivers::parse_integer(value).value_or(0) : 0;
    if (test < 1) throw BadInput(arguments.file + ": is a database, in which --where takes only test=NUMBER");
  }
  return test;
}

FitInput read_fit_input(const FileArguments& arguments) {
  FitInput fit_input = is_database(arguments.file) ? from_database(arguments) : from_table(arguments);
  for (const std::string& note : fit_input.notes)
    fmt::print(stderr, "{}: {}\n", arguments.file, one_line(note));
  return fit_input;
}

}  // namespace adtbench::cli
