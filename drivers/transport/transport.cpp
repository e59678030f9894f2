#include "drivers/transport/transport.hpp"

#include "drivers/transport/camera.hpp"

namespace adtbench::drivers {

Environment hardware_environment(Clock& clock) {
  return {.clock = clock, .open = open_transport, .make_camera = make_camera};
}

std::unique_ptr<Transport> open_transport(const InstrumentSettings& settings, Clock& clock) {
  using enum Address::Kind;
  const std::optional<Address>& stand_in = settings.stand_in;
  const Address& address = settings.address;
  if (address.kind == gpib) return open_gpib(stand_in.value_or(settings.adapter), settings, clock);
  if (address.kind == vxi11) {
    return open_vxi11(stand_in ? Address{vxi11, stand_in->target, stand_in->port, address.device} : address,
                      settings, clock);
  }
  if (address.kind == usbtmc && !stand_in) return open_usbtmc(address, clock);
  if (address.kind == usb && !stand_in) return open_usb(address, clock);
  return open_stream(stand_in.value_or(address), settings, clock);
}

}  // namespace adtbench::drivers
