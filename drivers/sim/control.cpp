#include "drivers/sim/control.hpp"

#include <fmt/format.h>

#include <cmath>
#include <sstream>
#include <utility>

#include "drivers/base/text.hpp"
#include "drivers/protocol/link.hpp"
#include "drivers/transport/transport.hpp"

// In the control protocol, each request and each reply is one line:
//
//   hello         ->  adtbench-simulator ORIGIN_MS SPEED     (a speed of 0 is "max")
//   advance US    ->  NOW_US NEXT_EVENT_US SPEED
//   address NAME  ->  a VISA address
//   scene NAME    ->  WIDTH HEIGHT KELVIN_PER_COUNT COUNT...

namespace adtbench::sim {
namespace {

constexpr std::string_view greeting = "adtbench-simulator";

std::int64_t ticks(Instant instant) { return instant.time_since_epoch().count(); }

double speed_of(const Simulator& simulator) { return std::isinf(simulator.speed()) ? 0 : simulator.speed(); }

std::string answer(Simulator& simulator, const std::string& line) {
  const std::size_t space = line.find(' ');
  const std::string verb = line.substr(0, space);
  const std::string argument = line.substr(space + 1);
  if (verb == "advance") {
    std::int64_t to = 0;
    std::istringstream(argument) >> to;
    const auto moment = simulator.advance(Instant(Duration(to)));
    return fmt::format("{} {} {}", ticks(moment.now), ticks(moment.next_event), speed_of(simulator));
  }
  if (verb == "address") return simulator.address_of(argument).text();
  if (verb == "scene") {
    const drivers::ThermalImage image = simulator.scene(argument);
    return fmt::format("{} {} {} {}", image.width, image.height, image.kelvin_per_count,
                       fmt::join(image.counts, " "));
  }
  return fmt::format("{} {} {}", greeting, simulator.origin().time_since_epoch().count(),
                     speed_of(simulator));
}

class RemoteSimulator final : public Timeline {
 public:
  explicit RemoteSimulator(int port)
      : transport_(drivers::open_stream({drivers::Address::Kind::tcp, "127.0.0.1", port}, {}, clock_)) {
    std::string name;
    std::int64_t origin_ms = 0;
    double speed = 0;
    std::istringstream(ask("hello")) >> name >> origin_ms >> speed;
    if (name != greeting) throw drivers::Unreachable("the program on this port is not the simulator");
    origin_ = UtcTime(std::chrono::milliseconds(origin_ms));
    speed_ = speed > 0 ? speed : HUGE_VAL;
  }

  Moment advance(Instant to) override {
    std::int64_t now = 0;
    std::int64_t next = 0;
    std::istringstream reply(ask(fmt::format("advance {}", ticks(to))));
    if (!(reply >> now >> next)) return {to, never};
    if (double speed = 0; reply >> speed) speed_ = speed > 0 ? speed : HUGE_VAL;
    return {Instant(Duration(now)), Instant(Duration(next))};
  }

  [[nodiscard]] UtcTime origin() const override { return origin_; }
  [[nodiscard]] double speed() const override { return speed_; }

  drivers::Address address_of(const std::string& instrument) override {
    return drivers::Address::parse(ask("address " + instrument));
  }

  drivers::ThermalImage scene(const std::string& camera) override {
    std::istringstream reply(ask("scene " + camera));
    drivers::ThermalImage image;
    reply >> image.width >> image.height >> image.kelvin_per_count;
    for (std::uint16_t count = 0; reply >> count;) image.counts.push_back(count);
    return image;
  }

 private:
  /// Returns the reply, or an empty string after the connection to the simulator is lost.
  std::string ask(const std::string& line) {
    const std::scoped_lock lock(mutex_);
    if (!transport_) return "";
    try {
      const Instant deadline = clock_.now() + std::chrono::seconds(30);
      transport_->write(line + "\n", deadline);
      std::string reply;
      while (!reply.ends_with('\n')) {
        if (!transport_->read(reply, deadline)) throw drivers::Unreachable("no reply");
      }
      return reply;
    } catch (const drivers::Unreachable&) {
      transport_.reset();
      speed_ = 1;
      return "";
    }
  }

  std::mutex mutex_;
  SystemClock clock_;
  std::unique_ptr<drivers::Transport> transport_;
  UtcTime origin_;
  std::atomic<double> speed_ = 1;
};

}  // namespace

void serve_simulator(Simulator& simulator, const std::filesystem::path& folder,
                     const std::function<bool()>& stopping) {
  const std::unique_ptr<Port> control = listen_on_loopback(0);
  std::ofstream(folder / "control") << control->address().port << '\n';
  const double free_speed = std::isinf(simulator.speed()) ? 3600 : simulator.speed();
  const SystemClock real;
  Instant last = real.now();
  bool contacted = false;
  std::string input;
  std::string output;
  while (!stopping()) {
    const bool attached = control->connected();
    const bool busy =
        simulator.wait_for_input(control->descriptors(), std::chrono::milliseconds(output.empty() ? 10 : 0));
    const Duration passed = real.now() - std::exchange(last, real.now());
    if (!attached && contacted) {
      simulator.advance(simulator.advance({}).now + from_seconds(to_seconds(passed) * free_speed));
    }
    contacted = contacted || busy;
    control->read(input);
    if (input.empty()) simulator.advance({});
    for (std::size_t end = 0; (end = input.find('\n')) != std::string::npos; input.erase(0, end + 1)) {
      output += answer(simulator, input.substr(0, end)) + "\n";
    }
    control->write(output);
  }
  std::filesystem::remove(folder / "control");
}

std::unique_ptr<Timeline> attach_to_simulator(const std::filesystem::path& folder) {
  int port = 0;
  if (!(std::ifstream(folder / "control") >> port)) return nullptr;
  try {
    return std::make_unique<RemoteSimulator>(port);
  } catch (const drivers::Unreachable&) {
    return nullptr;
  }
}

}  // namespace adtbench::sim
