#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace adtbench {

struct SalvagedTable {
  std::string name{};
  std::int64_t rows = 0;
  /// The number of places in the table that could not be read. Each may have held many rows.
  int gaps = 0;
};

struct Salvage {
  std::vector<SalvagedTable> tables{};
  /// The tests whose plan or progress is lost, so that only SQL can read what is left of them.
  std::vector<int> incomplete_tests{};
};

/// Copies every row that can still be read from a damaged database to a new one. The damaged file is not
/// changed. Throws `BadInput` if not even the list of its tables can be read.
Salvage salvage_database(const std::filesystem::path& from, const std::filesystem::path& to);

}  // namespace adtbench
