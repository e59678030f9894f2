#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Whether a cell says "no value": it is blank, or NA, NaN, a dash or the like.
bool is_blank(std::string_view cell);

/// The decimal mark that a number proves, if any. "1.5", "0,125" and "1.234,5" prove one; "1,234" and "7" do
/// not.
std::optional<DecimalMark> proven_mark(std::string_view cell);

/// Reads a number as spreadsheets write it: with groups of thousands, a true minus sign, or a % after it.
std::optional<double> read_number(std::string_view cell, DecimalMark mark);

/// Whether a cell is a few digits and nothing else, as many are.
inline bool is_whole(std::string_view cell) {
  return !cell.empty() && cell.size() < 16 &&
         std::ranges::all_of(cell, [](char c) { return c >= '0' && c <= '9'; });
}

/// With either decimal mark.
inline bool is_number(std::string_view cell) {
  return read_number(cell, DecimalMark::point) || read_number(cell, DecimalMark::comma);
}

/// Parts "1000 h" into its number and its unit of measure, which is empty if there is none.
std::pair<std::string_view, std::string_view> split_measure(std::string_view cell);

}  // namespace adtbench
