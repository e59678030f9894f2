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
  std::error_code error;
  std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error) program = words[0];
  const std::filesystem::path lab = program.replace_filename("adtbench-lab");
  // Without /proc, the name may have no folder. It is then searched on the PATH, as adtbench itself was.
  execvp(lab.c_str(), words);
  error.assign(errno, std::generic_category());
  throw std::runtime_error(
      fmt::format("the command {} needs the program {}, which cannot be started: {}. "
                  "Keep adtbench and adtbench-lab in the same folder. "
                  "A build of the analysis tools alone does not have adtbench-lab",
                  command, lab.string(), error.message()));
}

}  // namespace adtbench::cli
