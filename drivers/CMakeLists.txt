pkg_check_modules(serialport REQUIRED IMPORTED_TARGET libserialport)
pkg_check_modules(usb REQUIRED IMPORTED_TARGET libusb-1.0)
pkg_check_modules(aravis REQUIRED IMPORTED_TARGET aravis-0.8)

add_library(adtbench_drivers STATIC
  catalogue.cpp
  climats/spirale.cpp
  clock.cpp
  espec/espec.cpp
  frames/frame_file.cpp
  frames/frame_folder.cpp
  genicam/camera.cpp
  genicam/fake_camera.cpp
  keithley/keithley_2600.cpp
  keithley/keithley_2700.cpp
  manual/manual_chamber.cpp
  ocean_optics/detector.cpp
  ocean_optics/usb2000.cpp
  optris/optris_ct.cpp
  profile/pattern.cpp
  profile/profile.cpp
  reply.cpp
  sim/buses.cpp
  sim/control.cpp
  sim/devices/hardware.cpp
  sim/devices/keithley_2600.cpp
  sim/devices/keithley_2700.cpp
  sim/devices/optris_ct.cpp
  sim/devices/profiled.cpp
  sim/devices/scpi.cpp
  sim/devices/scpi_meters.cpp
  sim/devices/scpi_sources.cpp
  sim/devices/spirale.cpp
  sim/devices/text_chambers.cpp
  sim/devices/usb2000.cpp
  sim/devices/watlow.cpp
  sim/faults.cpp
  sim/led.cpp
  sim/port.cpp
  sim/simulator.cpp
  sim/virtual_clock.cpp
  sim/wire.cpp
  sim/world.cpp
  spectrum.cpp
  thermal_image.cpp
  trace/replay.cpp
  trace/trace_file.cpp
  trace/traced.cpp
  transport/address.cpp
  transport/link.cpp
  transport/modbus.cpp
  transport/ports.cpp
  transport/prologix.cpp
  transport/stream.cpp
  transport/transport.cpp
  transport/usb.cpp
  transport/usbtmc.cpp
  transport/vxi11.cpp
  watlow/watlow.cpp
  weiss/ascii2.cpp
  weiss/simserv.cpp)
export_folder(adtbench_drivers)
target_link_libraries(adtbench_drivers
  PUBLIC fmt::fmt Threads::Threads
  PRIVATE Boost::headers PkgConfig::serialport PkgConfig::aravis PkgConfig::usb)
