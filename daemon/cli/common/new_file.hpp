#pragma once

#include <filesystem>
#include <functional>

namespace adtbench::cli {

/// Has `write` fill a file beside `file`, and gives it that name only once it is whole and on disk. Throws
/// `BadInput` if `file` exists.
void write_new_file(const std::filesystem::path& file,
                    const std::function<void(const std::filesystem::path&)>& write);

}  // namespace adtbench::cli
