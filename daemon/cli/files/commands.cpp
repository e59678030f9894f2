#include "daemon/cli/files/commands.hpp"

namespace adtbench::cli {

Commands file_commands() {
  return {
      {"fit", command(fit, &Arguments::file)},
      {"export", command(export_file, &Arguments::file)},
      {"spectra", command(spectra, &Arguments::file)},
      {"report", command(report, &Arguments::file)},
      {"backtest", command(backtest, &Arguments::file)},
      {"lamp", command(lamp, &Arguments::file)},
      {"salvage", command(salvage, &Arguments::file)},
      {"rehearse", command(rehearse, &Arguments::rehearse)},
      {"design", command(design, &Arguments::rehearse)},
  };
}

}  // namespace adtbench::cli
