pkg_check_modules(serialport REQUIRED IMPORTED_TARGET libserialport)
pkg_check_modules(usb REQUIRED IMPORTED_TARGET libusb-1.0)
pkg_check_modules(aravis REQUIRED IMPORTED_TARGET aravis-0.8)

add_library(adtbench_drivers STATIC
  catalogue/catalogue.cpp
  instruments/climats/spirale.cpp
  base/clock.cpp
  base/text.cpp
  instruments/espec/espec.cpp
  instruments/frames/frame_file.cpp
  instruments/frames/frame_folder.cpp
  instruments/genicam/camera.cpp
  transport/aravis_camera.cpp
  transport/fake_camera.cpp
  instruments/keithley/keithley_2600.cpp
  instruments/keithley/keithley_2700.cpp
  instruments/manual/manual_chamber.cpp
  instruments/ocean_optics/detector.cpp
  instruments/ocean_optics/usb2000.cpp
  instruments/optris/optris_ct.cpp
  instruments/profile/pattern.cpp
  instruments/profile/profile.cpp
  protocol/reply.cpp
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
  sim/physics/faults.cpp
  sim/physics/led.cpp
  sim/port.cpp
  sim/simulator.cpp
  sim/virtual_clock.cpp
  sim/wire.cpp
  sim/physics/world.cpp
  api/spectrum.cpp
  api/thermal_image.cpp
  trace/replay.cpp
  trace/trace_file.cpp
  trace/traced.cpp
  api/address.cpp
  protocol/link.cpp
  protocol/modbus.cpp
  transport/ports.cpp
  transport/prologix.cpp
  transport/stream.cpp
  transport/transport.cpp
  transport/usb.cpp
  transport/usbtmc.cpp
  transport/vxi11.cpp
  instruments/watlow/watlow.cpp
  instruments/weiss/ascii2.cpp
  instruments/weiss/simserv.cpp)
export_folder(adtbench_drivers)
target_link_libraries(adtbench_drivers
  PUBLIC fmt::fmt Threads::Threads
  PRIVATE Boost::headers PkgConfig::serialport PkgConfig::aravis PkgConfig::usb)
