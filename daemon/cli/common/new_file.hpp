#pragma once

#include <filesystem>
#include <functional>

namespace adtbench::cli {

/// Calls `write` to fill a temporary file in the same folder as `file`. The temporary file is renamed to
/// `file` only when it is complete and on disk. Throws `BadInput` if `file` already exists.
void write_new_file(const std::filesystem::path& file,
                    const std::function<void(const std::filesystem::path&)>& write);

}  // namespace adtbench::cli
