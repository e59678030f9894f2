#include "drivers/protocol/link.hpp"

#include <fmt/core.h>

#include <random>

#include "drivers/base/text.hpp"

namespace adtbench::drivers {
namespace {

constexpr std::size_t longest_reply = 1 << 16;

}  // namespace

Link::Link(InstrumentSettings settings, Environment environment, std::string_view default_terminator,
           Duration default_pause)
    : settings_(std::move(settings)),
      environment_(std::move(environment)),
      clock_(environment_.clock),
      nonce_(std::random_device()()) {
  if (settings_.terminator.empty()) settings_.terminator = default_terminator;
  settings_.pause = settings_.pause.value_or(default_pause);
  // The length of a handshake depends on the nonce. A rehearsal must be exactly repeatable, so its nonce is
  // not random.
  if (settings_.simulator_address)
    nonce_ = static_cast<unsigned>(clock_.now().time_since_epoch().count() / 1000 * 2654435761U >> 8U);
}

void Link::open() {
  close();
  nonce_ = environment_.nonce(nonce_ + 1);
  request_.clear();
  transport_ = environment_.open(settings_, clock_);
  drain(std::chrono::milliseconds(50));
}

void Link::close() {
  transport_.reset();
  input_.clear();
}

void Link::write(std::string_view bytes, Duration busy) {
  if (!transport_) throw Unreachable("not connected");
  if (clock_.now() < quiet_since_ + *settings_.pause)
    clock_.sleep_for(quiet_since_ + *settings_.pause - clock_.now());
  request_ = trim(bytes);
  received_.clear();
  quiet_since_ = clock_.now();
  deadline_ = clock_.now() + settings_.timeout + busy + transfer_time(bytes.size());
  try {
    transport_->write(bytes, deadline_);
  } catch (const Unreachable& error) {
    fail_unreachable(error.what());
  }
}

void Link::send(std::string_view bytes, Duration busy) {
  expect_no_input();
  write(bytes, busy);
}

void Link::send_line(std::string_view line, Duration busy) {
  send(std::string(line) + settings_.terminator, busy);
}

void Link::expect_no_input(Duration quiet) {
  const Instant deadline = clock_.now() + quiet;
  // If a line ends in CR LF and the terminator is CR, the LF may arrive after the line has been read.
  const auto harmless = [&] { return input_.empty() || (input_ == "\n" && settings_.terminator == "\r"); };
  while (harmless() && receive(&Transport::read_stray, deadline)) {
  }
  if (!harmless()) reject(std::string(input_), "no further input");
  input_.clear();
}

bool Link::receive(bool (Transport::*read_function)(std::string&, Instant), Instant deadline) {
  if (!transport_) throw Unreachable("not connected");
  if (input_.size() > longest_reply) reject(std::string(input_), "a shorter reply");
  try {
    const std::size_t before = input_.size();
    if (!((*transport_).*read_function)(input_, deadline)) return false;
    if (received_.size() < 200) received_ += input_.substr(before, 200);
    quiet_since_ = clock_.now();
    return true;
  } catch (const Unreachable& error) {
    fail_unreachable(error.what());
  }
}

void Link::receive_more() {
  if (clock_.now() <= deadline_ && receive(&Transport::read, deadline_)) return;
  std::string problem =
      fmt::format("the reply to {} stopped after {}", quote_bytes(request_), quote_bytes(input_));
  if (input_.empty()) {
    problem = received_.empty()
                  ? fmt::format("no reply to {} in time", quote_bytes(request_))
                  : fmt::format("the only reply to {} was {}", quote_bytes(request_), quote_bytes(received_));
  }
  const bool unfinished = !input_.empty();
  close();
  throw Unreachable(problem, received_, unfinished);
}

std::string Link::read_line() {
  std::size_t end = 0;
  while ((end = input_.find(settings_.terminator)) == std::string::npos) receive_more();
  std::string line(trim(std::string_view(input_).substr(0, end)));
  input_.erase(0, end + settings_.terminator.size());
  return line;
}

std::string Link::read_bytes(std::size_t count) {
  while (input_.size() < count) receive_more();
  std::string bytes = input_.substr(0, count);
  input_.erase(0, count);
  return bytes;
}

std::string Link::ask(std::string_view line, Duration busy) {
  send_line(line, busy);
  return read_line();
}

std::string Link::skip_to(std::string_view line, const std::function<bool(std::string_view)>& wanted) {
  write(std::string(line) + settings_.terminator, {});
  for (;;) {
    std::string reply = read_line();
    if (wanted(reply)) return reply;
  }
}

std::string Link::synchronise(std::string_view line, const std::function<bool(std::string_view)>& wanted) {
  std::string first = skip_to(line, wanted);
  verify_synchronised([&] {
    if (const std::string again = ask(line); again != first) reject(again, "the same reply as before");
  });
  return first;
}

void Link::verify_synchronised(const std::function<void()>& exchange) {
  for (unsigned i = 0; i <= 1 + nonce_ % 3; ++i) {
    exchange();
    expect_no_input(std::chrono::milliseconds(50));
  }
}

void Link::drain(Duration quiet) {
  // The longest valid reply that can still be arriving is a spectrum at 9600 baud.
  const Instant give_up = clock_.now() + settings_.timeout + quiet + transfer_time(8192);
  while (receive(&Transport::read_stray, clock_.now() + quiet)) {
    if (clock_.now() > give_up) reject(std::string(input_), "the instrument to stop sending");
    input_.clear();
  }
  input_.clear();
}

Duration Link::transfer_time(std::size_t bytes) const {
  return from_seconds(static_cast<double>(bytes) * 10 / settings_.baud);
}

void Link::reject(std::string_view reply, std::string_view expected) {
  const std::string message =
      fmt::format("the reply to {} was {}; expected {}", quote_bytes(request_), quote_bytes(reply), expected);
  close();
  throw BadReply(message, received_);
}

void Link::refuse(std::string_view reason) {
  const std::string message(reason);
  close();
  throw Refused(message);
}

void Link::fail_unreachable(const std::string& reason) {
  close();
  throw Unreachable(reason);
}

}  // namespace adtbench::drivers
