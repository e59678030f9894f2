#include "drivers/transport/transport.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <libserialport.h>
#include <sys/file.h>

#include <array>
#include <filesystem>
#include <utility>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/serial_port.hpp>

#include "drivers/errors.hpp"

namespace adtbench::drivers {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

template <typename Stream>
class StreamTransport final : public Transport {
 public:
  std::size_t write_some(std::string_view bytes) override {
    error_code error;
    const std::size_t size = stream.write_some(asio::buffer(bytes.data(), bytes.size()), error);
    check(error);
    return size;
  }

  bool read_some(std::string& bytes) override {
    error_code error;
    const std::size_t size = stream.read_some(asio::buffer(chunk_), error);
    check(error);
    bytes.append(chunk_.data(), size);
    return size > 0;
  }

  int descriptor() override { return stream.native_handle(); }

  asio::io_context context{1};
  Stream stream{context};

 private:
  static void check(const error_code& error) {
    if (error && error != asio::error::would_block)
      throw Unreachable("the connection was lost: " + error.message());
  }

  std::array<char, 8192> chunk_{};
};

std::unique_ptr<Transport> open_tcp(const Address& address, Duration timeout) {
  using asio::ip::tcp;
  auto transport = std::make_unique<StreamTransport<tcp::socket>>();
  error_code outcome = asio::error::timed_out;
  tcp::resolver resolver(transport->context);
  resolver.async_resolve(address.target, std::to_string(address.port), tcp::resolver::numeric_service,
                         [&](const error_code& error, const tcp::resolver::results_type& endpoints) {
                           if (error) {
                             outcome = error;
                             return;
                           }
                           asio::async_connect(
                               transport->stream, endpoints,
                               [&](const error_code& result, const auto&) { outcome = result; });
                         });
  transport->context.run_for(timeout);
  if (outcome) {
    throw Unreachable(fmt::format(
        "cannot connect: {}. Check the address, and that no other program is connected", outcome.message()));
  }
  transport->stream.set_option(tcp::no_delay(true));
  transport->stream.non_blocking(true);
  fcntl(transport->descriptor(), F_SETFD, FD_CLOEXEC);
  return transport;
}

/// libserialport knows the quirks of real adapters, but refuses anything that has no entry in /sys/class/tty.
int open_real_port(const std::string& path, int baud) {
  const auto require = [&](sp_return result) {
    if (result == SP_OK) return;
    if (result != SP_ERR_FAIL)
      throw Unreachable(fmt::format("{} is not a serial port that runs at {} baud", path, baud));
    throw boost::system::system_error(sp_last_error_code(), boost::system::system_category());
  };
  sp_port* found = nullptr;
  require(sp_get_port_by_name(path.c_str(), &found));
  const std::unique_ptr<sp_port, void (*)(sp_port*)> port(found, [](sp_port* owned) {
    sp_close(owned);
    sp_free_port(owned);
  });
  require(sp_open(found, SP_MODE_READ_WRITE));
  require(sp_set_baudrate(found, baud));
  require(sp_set_bits(found, 8));
  require(sp_set_parity(found, SP_PARITY_NONE));
  require(sp_set_stopbits(found, 1));
  require(sp_set_flowcontrol(found, SP_FLOWCONTROL_NONE));
  int descriptor = -1;
  require(sp_get_port_handle(found, &descriptor));
  return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
}

int open_pseudo_terminal(asio::io_context& context, const std::string& path, int baud) {
  asio::serial_port port(context, path);
  port.set_option(asio::serial_port::baud_rate(baud));
  return fcntl(port.native_handle(), F_DUPFD_CLOEXEC, 0);
}

std::unique_ptr<Transport> open_serial(const Address& address, int baud) {
  std::error_code missing;
  const std::string path = std::filesystem::canonical(address.target, missing);
  if (missing)
    throw Unreachable(fmt::format("cannot open the port: {}. Is the adapter plugged in?", missing.message()));
  auto transport = std::make_unique<StreamTransport<asio::posix::stream_descriptor>>();
  transport->stream.assign(path.starts_with("/dev/pts/")
                               ? open_pseudo_terminal(transport->context, path, baud)
                               : open_real_port(path, baud));
  transport->stream.non_blocking(true);
  const int descriptor = transport->descriptor();
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) throw Unreachable("the port is in use by another program");
  // With VMIN = 0, which libserialport sets, a read with nothing to read would look like the end of the file.
  termios line{};
  tcgetattr(descriptor, &line);
  line.c_cc[VMIN] = 1;
  tcsetattr(descriptor, TCSANOW, &line);
  return transport;
}

}  // namespace

std::unique_ptr<Transport> open_transport(const Address& address, int baud, Duration timeout) {
  try {
    return address.kind == Address::Kind::tcp ? open_tcp(address, timeout) : open_serial(address, baud);
  } catch (const boost::system::system_error& error) {
    const bool denied = error.code() == boost::system::errc::permission_denied;
    throw Unreachable(fmt::format("cannot open the port: {}{}", error.code().message(),
                                  denied ? ". Add this user to the group dialout" : ""));
  }
}

}  // namespace adtbench::drivers
