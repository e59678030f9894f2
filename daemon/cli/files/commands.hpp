#pragma once

#include "daemon/cli/common/arguments.hpp"

namespace adtbench::cli {

/// Returns the commands that work on files, and need no daemon and no instrument.
Commands file_commands();

void fit(const FileArguments& arguments);
void export_file(const FileArguments& arguments);
void spectra(const FileArguments& arguments);
void report(const FileArguments& arguments);
void backtest(const FileArguments& arguments);
void lamp(const FileArguments& arguments);
void salvage(const FileArguments& arguments);
void rehearse(const RehearseArguments& arguments);
void design(const RehearseArguments& arguments);

}  // namespace adtbench::cli
