#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <google/protobuf/message.h>

namespace adtbench::cli {

/// Returns the number of characters in UTF-8 text.
std::size_t width_of(std::string_view text);

/// Formats the rows as a table, with spaces added so that the columns line up.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

void print_json(const google::protobuf::Message& message);

/// Prints the name and size of a file that has been written.
void print_written(const std::filesystem::path& file, bool json);

}  // namespace adtbench::cli
