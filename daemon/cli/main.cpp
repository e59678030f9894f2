#include "daemon/cli/files/commands.hpp"
#include "daemon/cli/hand_over.hpp"
#include "daemon/cli/parser/command_line.hpp"

int main(int count, char** words) {
  using namespace adtbench::cli;
  return run_command_line(count, words, file_commands(),
                          [words](const std::string& command) { hand_over(command, words); });
}
