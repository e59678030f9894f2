#pragma once

#include <map>
#include <string_view>

namespace adtbench {

/// Returns the contents of the dashboard's files, by their paths on the web port.
const std::map<std::string_view, std::string_view>& web_files();

}  // namespace adtbench
