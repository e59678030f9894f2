#include "daemon/api/net/listener.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <list>
#include <thread>
#include <utility>
// Asio needs <utility> but does not include it, so <utility> must come first.
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>

#include "daemon/common/errors.hpp"

namespace adtbench {
namespace {

using boost::asio::ip::tcp;
using boost::system::error_code;

/// Identifies a socket by its inode, because descriptor numbers are soon reused and inodes are not.
ino_t inode_of(int descriptor) {
  struct stat status {};
  return fstat(descriptor, &status) == 0 && S_ISSOCK(status.st_mode) ? status.st_ino : 0;
}

/// Returns the address as text, or an empty string for this machine.
std::string origin_of(boost::asio::ip::address address) {
  if (address.is_v6() && address.to_v6().is_v4_mapped())
    address = make_address_v4(boost::asio::ip::v4_mapped, address.to_v6());
  return address.is_loopback() ? "" : address.to_string();
}

}  // namespace

struct Listener::Parts {
  struct Connection {
    int descriptor;
    ino_t inode;
    std::string origin;
  };

  /// Listens on the endpoint, and returns the port that was bound.
  int bind(const tcp::endpoint& endpoint) {
    tcp::acceptor acceptor(context, endpoint.protocol());
    fcntl(acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
    acceptor.set_option(tcp::acceptor::reuse_address(true));
    acceptor.bind(endpoint);
    acceptor.listen();
    return acceptors.emplace_back(std::move(acceptor)).local_endpoint().port();
  }

  void accept(tcp::acceptor& acceptor) {
    acceptor.async_accept([this, &acceptor](const error_code& error, tcp::socket socket) {
      error ? std::this_thread::sleep_for(std::chrono::milliseconds(100)) : admit(std::move(socket));
      accept(acceptor);
    });
  }

  void admit(tcp::socket socket) {
    error_code error;
    const std::string origin = origin_of(socket.remote_endpoint(error).address());
    std::erase_if(open, [](const Connection& each) { return inode_of(each.descriptor) != each.inode; });
    const auto from = [&](const std::string& place) {
      return static_cast<std::size_t>(std::ranges::count(open, place, &Connection::origin));
    };
    if (error || from(origin) >= limits.from_each ||
        (!origin.empty() && open.size() - from("") >= limits.from_elsewhere) ||
        socket.set_option(tcp::no_delay(true), error))
      return;
    const int descriptor = socket.release(error);
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    open.push_back({descriptor, inode_of(descriptor), origin});
    take(descriptor);
  }

  Limits limits;
  boost::asio::io_context context{};
  std::list<tcp::acceptor> acceptors{};
  std::vector<Connection> open{};
  std::function<void(int)> take{};
  std::thread thread{};
};

Listener::Listener(const Endpoint& endpoint, Limits limits) : parts_(new Parts{limits}), endpoint_(endpoint) {
  error_code error;
  std::vector<boost::asio::ip::address> addresses;
  if (endpoint.host == "localhost") {
    addresses = {boost::asio::ip::address_v4::loopback(), boost::asio::ip::address_v6::loopback()};
  } else {
    for (const auto& found : tcp::resolver(parts_->context).resolve(endpoint.host, "0", {}, error))
      addresses.push_back(found.endpoint().address());
  }
  // A name may resolve to several addresses, and this machine may have only some of them.
  for (const auto& address : addresses) {
    try {
      endpoint_.port = parts_->bind({address, static_cast<std::uint16_t>(endpoint_.port.value())});
    } catch (const boost::system::system_error& failure) {
      error = failure.code();
      if (error == boost::asio::error::address_in_use)
        throw WrongState(fmt::format("cannot listen on {}: the port is in use. Is another daemon running?",
                                     endpoint.text()));
    }
  }
  if (parts_->acceptors.empty())
    throw WrongState(fmt::format("cannot listen on {}: {}", endpoint.text(), error.message()));
}

Listener::~Listener() { stop(); }

void Listener::start(std::function<void(int)> take) {
  parts_->take = std::move(take);
  for (tcp::acceptor& acceptor : parts_->acceptors) parts_->accept(acceptor);
  parts_->thread = std::thread([this] { parts_->context.run(); });
}

void Listener::stop() {
  parts_->context.stop();
  if (parts_->thread.joinable()) parts_->thread.join();
  parts_->acceptors.clear();
}

}  // namespace adtbench
