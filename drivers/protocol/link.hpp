#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "drivers/api/environment.hpp"
#include "drivers/api/errors.hpp"

namespace adtbench::drivers {

/// Sends requests and reads replies over a transport. Each exchange has a deadline.
///
/// Every error closes the link, so no request can be sent while an old reply may still arrive. However, a
/// serial line or a serial server on a LAN delivers such a reply even after the link is opened again. A
/// driver's `connect` therefore sends a request whose reply differs from that of any earlier request, and
/// uses `skip_to` to read up to that reply.
class Link {
 public:
  Link(InstrumentSettings settings, Environment environment, std::string_view default_terminator = "",
       Duration default_pause = {});

  /// Opens the transport, and discards any input that is waiting.
  void open();
  void close();

  /// Starts an exchange. It may take as long as the timeout plus `busy`, which is the time that the
  /// instrument is known to need. Unrequested input is an error.
  void send(std::string_view bytes, Duration busy = {});
  void send_line(std::string_view line, Duration busy = {});

  std::string read_line();
  std::string read_bytes(std::size_t count);
  std::string ask(std::string_view line, Duration busy = {});

  /// Sends a line even if input is waiting, and returns the first reply that `wanted` accepts.
  std::string skip_to(std::string_view line, const std::function<bool(std::string_view)>& wanted);

  /// Synchronises a protocol that has no echo. It calls `skip_to`, and then `verify_synchronised` with the
  /// same request. The reply to this request must differ from all other replies.
  std::string synchronise(std::string_view line, const std::function<bool(std::string_view)>& wanted);

  /// Repeats an exchange, and checks that the line is silent after each repetition. The nonce decides the
  /// number of repetitions. Late replies to an earlier connection would differ in number or in kind.
  void verify_synchronised(const std::function<void()>& exchange);

  /// Discards input until none has arrived for the time `quiet`.
  void drain(Duration quiet);
  void expect_no_input(Duration quiet = {});

  /// Returns the time that this number of bytes takes on the line.
  [[nodiscard]] Duration transfer_time(std::size_t bytes) const;

  /// A number that changes with each `open`, and differs between processes.
  [[nodiscard]] unsigned nonce() const { return nonce_; }

  /// These functions close the link. `reject` throws `BadReply` about the last request, and `refuse` throws
  /// `Refused`.
  [[noreturn]] void reject(std::string_view reply, std::string_view expected);
  [[noreturn]] void refuse(std::string_view reason);

 private:
  void write(std::string_view bytes, Duration busy);
  bool receive(bool (Transport::*read_function)(std::string&, Instant), Instant deadline);
  void receive_more();
  [[noreturn]] void fail_unreachable(const std::string& reason);

  InstrumentSettings settings_;
  Environment environment_;
  Clock& clock_;
  std::unique_ptr<Transport> transport_;
  std::string input_;
  std::string request_;
  /// The first bytes that have arrived since the last request.
  std::string received_;
  Instant deadline_;
  Instant quiet_since_ = Instant::min();
  unsigned nonce_;
};

}  // namespace adtbench::drivers
