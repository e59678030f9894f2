#pragma once

#include <string_view>

#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Reads a date with an optional time and time zone, and returns hours since 1970. Examples are
/// 2026-03-01T14:30:00+01:00, 2026/3/1, 1.3.2026 14:30, 3/1/26 2:30 PM, 1-Mar-2026 and Mar 1, 2026. `order`
/// matters only for a numeric date with slashes or dashes that ends with the year. A time without a zone is
/// taken as UTC.
std::optional<double> read_timestamp(std::string_view cell, DateOrder order);

inline bool is_timestamp(std::string_view cell) {
  return read_timestamp(cell, DateOrder::day_first) || read_timestamp(cell, DateOrder::month_first);
}

/// Reads H:MM or H:MM:SS, and returns hours. H may exceed 24, and the time may follow a prefix such as "3
/// days".
std::optional<double> read_clock(std::string_view cell);

}  // namespace adtbench
