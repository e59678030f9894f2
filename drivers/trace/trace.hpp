#pragma once

#include <filesystem>
#include <fstream>
#include <mutex>

#include "drivers/catalogue/catalogue.hpp"

/// A trace has one line for everything that passes between the engine, a driver and its instrument:
///
///     SECONDS <tab> INSTRUMENT <tab> KIND <tab> TEXT
///
/// Each call to a driver begins with a `call` line. It is followed by any `nonce`, and by a line for each
/// `write`, `read` and `stray` (unrequested) input. If one of these three operations or `open` fails, the
/// kind has the prefix `lost-`. The call ends with a `result` or a `failure` line. Bytes that are not
/// printable ASCII are written as \xNN.
namespace adtbench::drivers {

using TraceSink = std::function<void(std::string_view kind, std::string_view text)>;

/// Makes the instrument's driver, wrapped so that every call, byte and result is reported to `sink`.
std::unique_ptr<Instrument> make_traced(const InstrumentSettings& settings, Environment environment,
                                        const TraceSink& sink);

/// Repeats a call from its text in a trace. Throws `std::invalid_argument` if the text is not a valid call.
void replay_call(Instrument& traced, const std::string& call);

std::string trace_text(std::string_view bytes);
/// The inverse of `trace_text`. Throws `std::invalid_argument` for an invalid escape sequence.
std::string trace_bytes(std::string_view text);

class TraceFile {
 public:
  /// Opens the file for appending. Throws `std::system_error` if it cannot be opened.
  explicit TraceFile(const std::filesystem::path& file);

  /// Any thread may use the returned sink. The sink must not outlive this object.
  TraceSink sink(const std::string& instrument, Clock& clock);

 private:
  std::mutex mutex_;
  std::ofstream output_;
  std::uintmax_t bytes_;
};

}  // namespace adtbench::drivers
