#include "drivers/sim/port.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <array>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/serial_port.hpp>

namespace adtbench::sim {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;
using drivers::Address;

template <typename Stream>
class StreamPort : public Port {
 public:
  void read(std::string& input) override {
    for (std::size_t size = chunk_.size(); size == chunk_.size() && stream.is_open();) {
      error_code error;
      size = stream.read_some(asio::buffer(chunk_), error);
      input.append(chunk_.data(), size);
      if (error && error != asio::error::would_block) close();
    }
  }

  void write(std::string& output) override {
    error_code error;
    while (stream.is_open() && !output.empty() && !error)
      output.erase(0, stream.write_some(asio::buffer(output), error));
    if (error != asio::error::would_block) output.clear();
  }

  [[nodiscard]] bool connected() const override { return stream.is_open(); }

 protected:
  void close() {
    if (stream.is_open()) stream.close();
  }

  asio::io_context context{1};
  Stream stream{context};

 private:
  std::array<char, 4096> chunk_{};
};

class TcpPort final : public StreamPort<tcp::socket> {
 public:
  explicit TcpPort(int port) : acceptor_(context) {
    try {
      acceptor_ =
          tcp::acceptor(context, {asio::ip::address_v4::loopback(), static_cast<std::uint16_t>(port)});
    } catch (const boost::system::system_error& error) {
      throw std::runtime_error(
          fmt::format("the simulator cannot listen on port {}: {}", port, error.code().message()));
    }
    acceptor_.non_blocking(true);
    fcntl(acceptor_.native_handle(), F_SETFD, FD_CLOEXEC);
    port_ = acceptor_.local_endpoint().port();
  }

  [[nodiscard]] Address address() const override { return {Address::Kind::tcp, "127.0.0.1", port_}; }

  std::vector<int> descriptors() override {
    if (!stream.is_open()) return {acceptor_.native_handle()};
    return {acceptor_.native_handle(), stream.native_handle()};
  }

  void read(std::string& input) override {
    const std::size_t before = input.size();
    StreamPort::read(input);
    if (input.size() > before) return;
    error_code error;
    tcp::socket next = acceptor_.accept(error);
    // While it is unplugged, the port stays bound so that no other program takes its number.
    if (error || !plugged_) return;
    stream = std::move(next);
    stream.set_option(tcp::no_delay(true));
    stream.non_blocking(true);
    fcntl(stream.native_handle(), F_SETFD, FD_CLOEXEC);
    StreamPort::read(input);
  }

  void drop() override { close(); }

  void unplug() override {
    close();
    plugged_ = false;
  }

  void plug(const Address& /*as*/) override { plugged_ = true; }

 private:
  tcp::acceptor acceptor_;
  int port_ = 0;
  bool plugged_ = true;
};

class TerminalPort final : public StreamPort<asio::posix::stream_descriptor> {
 public:
  explicit TerminalPort(const std::filesystem::path& link) { plug({Address::Kind::serial, link}); }
  ~TerminalPort() override { remove_link(); }

  [[nodiscard]] Address address() const override { return {Address::Kind::serial, link_}; }

  std::vector<int> descriptors() override {
    return stream.is_open() ? std::vector{stream.native_handle()} : std::vector<int>{};
  }

  void drop() override {
    if (!stream.is_open()) return;
    unplug();
    plug(address());
  }

  void unplug() override {
    remove_link();
    close();
    if (far_end_.is_open()) far_end_.close();
  }

  void plug(const Address& as) override {
    const int master = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    std::array<char, 64> name{};
    if (master < 0 || unlockpt(master) != 0 || ptsname_r(master, name.data(), name.size()) != 0) {
      throw std::system_error(errno, std::generic_category(), "the simulator cannot make a pseudo-terminal");
    }
    stream.assign(master);
    stream.non_blocking(true);
    // Opening the other end puts the line into raw mode, and prevents a hang-up between two clients.
    far_end_.open(name.data());
    link_ = as.target;
    std::filesystem::remove(link_);
    std::filesystem::create_symlink(name.data(), link_);
  }

 private:
  void remove_link() const {
    std::error_code ignored;
    if (stream.is_open()) std::filesystem::remove(link_, ignored);
  }

  asio::serial_port far_end_{context};
  std::filesystem::path link_;
};

}  // namespace

std::unique_ptr<Port> listen_on_loopback(int port) { return std::make_unique<TcpPort>(port); }

std::unique_ptr<Port> open_pseudo_terminal(const std::filesystem::path& link) {
  return std::make_unique<TerminalPort>(std::filesystem::absolute(link));
}

}  // namespace adtbench::sim
