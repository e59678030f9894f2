#pragma once

#include <string_view>

#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Hours since 1970 of a date with an optional time and zone: 2026-03-01T14:30:00+01:00, 2026/3/1, 1.3.2026
/// 14:30, 3/1/26 2:30 PM, 1-Mar-2026 or Mar 1, 2026. `order` matters only for numbers between slashes or
/// dashes that end in the year. Without a zone it is taken as UTC.
std::optional<double> read_timestamp(std::string_view cell, DateOrder order);

inline bool is_timestamp(std::string_view cell) {
  return read_timestamp(cell, DateOrder::day_first) || read_timestamp(cell, DateOrder::month_first);
}

/// The hours in H:MM or H:MM:SS, which may be more than a day, or follow "3 days".
std::optional<double> read_clock(std::string_view cell);

}  // namespace adtbench
