#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "drivers/api/environment.hpp"
#include "drivers/api/errors.hpp"

namespace adtbench::drivers {

/// Questions and answers over a transport, each with a deadline.
///
/// Whatever goes wrong closes the link, so nothing can be asked while an old answer may be on its way. A
/// serial line, or a serial server on a LAN, delivers such an answer even after reopening. A driver's
/// `connect` therefore asks something whose answer no earlier question can have, and reads up to that with
/// `skip_to`.
class Link {
 public:
  Link(InstrumentSettings settings, Environment environment, std::string_view default_terminator = "",
       Duration default_pause = {});

  /// Also discards the input that is waiting.
  void open();
  void close();

  /// Starts an exchange, whose deadline is the timeout plus `busy`, the time that the instrument is known to
  /// need. Input that nothing asked for is an error.
  void send(std::string_view bytes, Duration busy = {});
  void send_line(std::string_view line, Duration busy = {});

  std::string read_line();
  std::string read_bytes(std::size_t count);
  std::string ask(std::string_view line, Duration busy = {});

  /// Sends a line whatever input is waiting, and returns the first reply that `wanted` accepts.
  std::string skip_to(std::string_view line, const std::function<bool(std::string_view)>& wanted);

  /// For a protocol without an echo: `skip_to`, and then `prove_in_step` with the same question, whose answer
  /// must be unlike all others.
  std::string synchronise(std::string_view line, const std::function<bool(std::string_view)>& wanted);

  /// Repeats an exchange a number of times that the nonce chooses, with silence after each. Late answers to
  /// an earlier connection would be of another number or kind.
  void prove_in_step(const std::function<void()>& exchange);

  /// Discards input until there has been none for `quiet`.
  void drain(Duration quiet);
  void expect_no_input(Duration quiet = {});

  /// How long so many bytes take on the line.
  [[nodiscard]] Duration transfer_time(std::size_t bytes) const;

  /// A number that differs from one `open` to the next, and between processes.
  [[nodiscard]] unsigned nonce() const { return nonce_; }

  /// Closes the link and throws `BadReply` or `Refused` about the last question.
  [[noreturn]] void reject(std::string_view reply, std::string_view expected);
  [[noreturn]] void refuse(std::string_view reason);

 private:
  void write(std::string_view bytes, Duration busy);
  bool receive(bool (Transport::*how)(std::string&, Instant), Instant deadline);
  void receive_more();
  [[noreturn]] void lose(const std::string& reason);

  InstrumentSettings settings_;
  Environment environment_;
  Clock& clock_;
  std::unique_ptr<Transport> transport_;
  std::string input_;
  std::string question_;
  /// The start of all that has come since the question.
  std::string received_;
  Instant deadline_;
  Instant quiet_since_ = Instant::min();
  unsigned nonce_;
};

}  // namespace adtbench::drivers
