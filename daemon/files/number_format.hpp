#pragma once

#include <optional>
#include <string_view>

namespace adtbench {

enum class DecimalMark { point, comma };

/// Whether a cell says "no value": it is blank, or NA, NaN, a dash or the like.
bool is_blank(std::string_view cell);

/// The decimal mark that a number proves, if any. "1.5", "0,125" and "1.234,5" prove one; "1,234" and "7" do
/// not.
std::optional<DecimalMark> proven_mark(std::string_view cell);

/// Reads a number as spreadsheets write it: with groups of thousands, a true minus sign, or a % after it.
std::optional<double> read_number(std::string_view cell, DecimalMark mark);

}  // namespace adtbench
