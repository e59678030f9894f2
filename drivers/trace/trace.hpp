#pragma once

#include <filesystem>
#include <fstream>
#include <mutex>

#include "drivers/catalogue/catalogue.hpp"

/// A trace has a line for all that passes between the engine, a driver and its instrument:
///
///     SECONDS <tab> INSTRUMENT <tab> KIND <tab> TEXT
///
/// A `call` to the driver is followed by its `nonce`, each `write`, `read`, `stray` input and `lost-` form of
/// those or of `open`, and then its `result` or `failure`. Bytes beyond printable ASCII are written \xNN.
namespace adtbench::drivers {

using TraceSink = std::function<void(std::string_view kind, std::string_view text)>;

/// The instrument's own driver, with every call, byte and result going to `sink`.
std::unique_ptr<Instrument> make_traced(const InstrumentSettings& settings, Environment environment,
                                        const TraceSink& sink);

/// Makes a call again from its text in a trace. Throws `std::invalid_argument` if that is none.
void call_again(Instrument& traced, const std::string& call);

std::string trace_text(std::string_view bytes);
/// Throws `std::invalid_argument`.
std::string trace_bytes(std::string_view text);

class TraceFile {
 public:
  /// Appends. Throws `std::system_error`.
  explicit TraceFile(const std::filesystem::path& file);

  /// Any thread may use it. It must not outlive this.
  TraceSink sink(const std::string& instrument, Clock& clock);

 private:
  std::mutex mutex_;
  std::ofstream output_;
  std::uintmax_t bytes_;
};

}  // namespace adtbench::drivers
