#include <fmt/core.h>

#include <map>
#include <mutex>

#include "drivers/api/errors.hpp"
#include "drivers/base/text.hpp"
#include "drivers/transport/transport.hpp"

namespace adtbench::drivers {
namespace {

using std::chrono::milliseconds;

/// The time for which the adapter listens to one instrument. A slow instrument delays the others by at most
/// this time.
constexpr milliseconds slice(300);

class Bus {
 public:
  Bus(Address address, InstrumentSettings settings, Clock& clock)
      : address_(std::move(address)), settings_(std::move(settings)), clock_(clock), mutex_(clock) {}

  /// Locks the bus for one exchange with the instrument at `station`.
  template <typename Exchange>
  void with(int station, const Exchange& exchange) {
    const std::scoped_lock lock(mutex_);
    try {
      if (!stream_) open();
      // Any waiting input belongs to an earlier exchange, so it is discarded.
      for (std::string stale; stream_->read_stray(stale, clock_.now()) && stale.size() < 1 << 16;) {
      }
      // The address is sent every time, because the adapter may have been reset.
      send(fmt::format("++addr {}\n", station));
      exchange();
    } catch (const Unreachable& error) {
      stream_.reset();
      throw Unreachable(fmt::format("the GPIB adapter at {}: {}", address_.text(), error.what()));
    }
  }

  void send(const std::string& text) { stream_->write(text, clock_.now() + settings_.timeout); }

  /// Returns what the instrument sends within one time slice.
  std::string listen() {
    send("++read eoi\n");
    std::string reply;
    while (!reply.ends_with('\n') && reply.size() < 1 << 16 &&
           stream_->read(reply, clock_.now() + slice + milliseconds(100))) {
    }
    if (reply.ends_with('\n')) return reply;
    // After the adapter itself has replied, no more bytes from this instrument can appear in the next
    // exchange.
    send("++ver\n");
    read_until(reply, version_);
    return reply.erase(reply.size() - version_.size());
  }

 private:
  void open() {
    stream_ = open_stream(address_, settings_, clock_);
    // Without `++savecfg 0`, each change of address would wear the adapter's EEPROM.
    send(
        fmt::format("\n++savecfg 0\n++mode 1\n++auto 0\n++eos 3\n++eoi 1\n++eot_enable 0\n++read_tmo_ms {}\n",
                    slice.count()));
    for (std::string stale; stream_->read_stray(stale, clock_.now() + slice) && stale.size() < 1 << 16;) {
    }
    send("++ver\n");
    version_.clear();
    read_until(version_, "\n");
    if (lower_case(version_).find("gpib") == std::string::npos)
      throw Unreachable("this is not a GPIB adapter; it identifies itself as " + quote_bytes(version_));
  }

  void read_until(std::string& text, const std::string& end) {
    const Instant deadline = clock_.now() + settings_.timeout;
    while (!text.ends_with(end)) {
      if (clock_.now() > deadline || !stream_->read(text, deadline)) throw Unreachable("it does not answer");
    }
  }

  Address address_;
  InstrumentSettings settings_;
  Clock& clock_;
  FairMutex mutex_;
  std::unique_ptr<Transport> stream_;
  std::string version_;
};

class GpibTransport final : public Transport {
 public:
  GpibTransport(std::shared_ptr<Bus> bus, int station, Clock& clock)
      : bus_(std::move(bus)), station_(station), clock_(clock) {
    bus_->with(station_, [&] { bus_->send("++clr\n"); });
  }

  void write(std::string_view bytes, Instant /*deadline*/) override {
    constexpr char escape = '\x1b';
    std::string escaped;
    for (const char c : bytes) {
      if (c == '\r' || c == '\n' || c == '+' || c == escape) escaped += escape;
      escaped += c;
    }
    bus_->with(station_, [&] { bus_->send(escaped + "\n"); });
  }

  bool read(std::string& bytes, Instant deadline) override {
    std::string reply;
    do {
      bus_->with(station_, [&] { reply = bus_->listen(); });
    } while (reply.empty() && clock_.now() < deadline);
    bytes += reply;
    return !reply.empty();
  }

 private:
  std::shared_ptr<Bus> bus_;
  int station_;
  Clock& clock_;
};

std::shared_ptr<Bus> shared_bus(const Address& adapter, const InstrumentSettings& settings, Clock& clock) {
  static std::mutex mutex;
  static std::map<std::pair<Clock*, std::string>, std::weak_ptr<Bus>> buses;
  const std::scoped_lock lock(mutex);
  std::weak_ptr<Bus>& known = buses[{&clock, adapter.text()}];
  std::shared_ptr<Bus> bus = known.lock();
  if (!bus) known = bus = std::make_shared<Bus>(adapter, settings, clock);
  return bus;
}

}  // namespace

std::unique_ptr<Transport> open_gpib(const Address& adapter, const InstrumentSettings& settings,
                                     Clock& clock) {
  return std::make_unique<GpibTransport>(shared_bus(adapter, settings, clock), settings.address.port, clock);
}

}  // namespace adtbench::drivers
