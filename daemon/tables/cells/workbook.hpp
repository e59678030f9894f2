#pragma once

#include <memory>

#include "daemon/tables/cells/table.hpp"

namespace adtbench {

/// An .xlsx file. Cells become the text that a CSV file would hold: numbers in full, dates in ISO 8601, and
/// for a formula the value that was saved with it. Its calls throw `BadInput`.
class Workbook {
 public:
  /// Of all the parts that are read, once unpacked.
  static constexpr std::size_t most_unpacked_bytes = 128 << 20;

  /// `bytes` must outlive it.
  Workbook(const std::string& bytes, std::string file);
  ~Workbook();

  [[nodiscard]] std::vector<std::string> sheet_names() const;
  /// A row's line is its number in the sheet.
  Table sheet(std::size_t index);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace adtbench
