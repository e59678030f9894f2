#include "daemon/cli/hand_over.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <stdexcept>
#include <system_error>

namespace adtbench::cli {

void hand_over(const std::string& command, char** words) {
  // This is the real file, also if the user started the program through a symbolic link.
  const std::filesystem::path lab =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("adtbench-lab");
  execv(lab.c_str(), words);
  const std::error_code error(errno, std::generic_category());
  throw std::runtime_error(
      fmt::format("the command {} needs the program {}, which cannot be started: {}. Keep adtbench and "
                  "adtbench-lab in the same "
                  "folder. A build of the analysis tools alone does not have adtbench-lab",
                  command, lab.string(), error.message()));
}

}  // namespace adtbench::cli
