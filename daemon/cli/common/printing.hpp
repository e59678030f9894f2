#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <google/protobuf/message.h>

namespace adtbench::cli {

/// The number of characters in UTF-8 text.
std::size_t width_of(std::string_view text);

/// Columns padded to line up.
std::string aligned(const std::vector<std::vector<std::string>>& rows);

void print_json(const google::protobuf::Message& message);

/// Says that a file has been written.
void print_written(const std::filesystem::path& file, bool json);

}  // namespace adtbench::cli
