#include "drivers/transport/link.hpp"

#include <fmt/core.h>

#include <random>

#include "drivers/reply.hpp"

namespace adtbench::drivers {
namespace {

constexpr std::size_t longest_reply = 1 << 16;

}  // namespace

Link::Link(const InstrumentSettings& settings, Clock& clock, std::string_view default_terminator)
    : settings_(settings), clock_(clock), nonce_(std::random_device()()) {
  if (settings_.terminator.empty()) settings_.terminator = default_terminator;
}

void Link::open() {
  close();
  ++nonce_;
  question_.clear();
  transport_ = open_transport(settings_.address, settings_.baud, settings_.timeout);
  drain(std::chrono::milliseconds(50));
}

void Link::close() {
  transport_.reset();
  input_.clear();
}

void Link::write(std::string_view bytes, Duration busy) {
  if (!transport_) throw Unreachable("not connected");
  question_ = trim(bytes);
  deadline_ = clock_.now() + settings_.timeout + busy + transfer_time(bytes.size());
  try {
    bytes.remove_prefix(transport_->write_some(bytes));
    while (!bytes.empty()) {
      if (clock_.now() >= deadline_) throw Unreachable("the instrument takes no input");
      clock_.sleep_for(std::chrono::milliseconds(10));
      bytes.remove_prefix(transport_->write_some(bytes));
    }
  } catch (const Unreachable& error) {
    lose(error.what());
  }
}

void Link::send(std::string_view bytes, Duration busy) {
  expect_no_input();
  write(bytes, busy);
}

void Link::send_line(std::string_view line, Duration busy) {
  send(std::string(line) + settings_.terminator, busy);
}

void Link::expect_no_input() {
  if (!transport_) throw Unreachable("not connected");
  try {
    transport_->read_some(input_);
  } catch (const Unreachable& error) {
    lose(error.what());
  }
  // The LF of a CR LF may trail a line that ended at its CR.
  if (input_ == "\n" && settings_.terminator == "\r") input_.clear();
  if (!input_.empty()) reject(std::string(input_), "nothing more");
}

bool Link::receive(Instant deadline) {
  if (!transport_) throw Unreachable("not connected");
  if (input_.size() > longest_reply) reject(std::string(input_), "a shorter reply");
  try {
    while (clock_.wait_for_input(transport_->descriptor(), deadline)) {
      if (transport_->read_some(input_)) return true;
      if (clock_.now() >= deadline) break;
    }
    return false;
  } catch (const Unreachable& error) {
    lose(error.what());
  }
}

void Link::receive_more() {
  if (clock_.now() <= deadline_ && receive(deadline_)) return;
  lose(input_.empty() ? fmt::format("no reply to {} in time", quoted(question_))
                      : fmt::format("the reply to {} broke off after {}", quoted(question_), quoted(input_)));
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

void Link::drain(Duration quiet) {
  // A spectrum at 9600 baud is the longest thing that can rightly be on its way.
  const Instant give_up = clock_.now() + settings_.timeout + quiet + transfer_time(8192);
  while (receive(clock_.now() + quiet)) {
    if (clock_.now() > give_up) reject(std::string(input_), "the line to fall silent");
    input_.clear();
  }
  input_.clear();
}

Duration Link::transfer_time(std::size_t bytes) const {
  return from_seconds(static_cast<double>(bytes) * 10 / settings_.baud);
}

void Link::reject(std::string_view reply, std::string_view expected) {
  const std::string message =
      fmt::format("after {} came {}; expected {}", quoted(question_), quoted(reply), expected);
  close();
  throw BadReply(message);
}

void Link::refuse(std::string_view reason) {
  const std::string message(reason);
  close();
  throw Refused(message);
}

void Link::lose(const std::string& reason) {
  close();
  throw Unreachable(reason);
}

}  // namespace adtbench::drivers
