pkg_check_modules(serialport REQUIRED IMPORTED_TARGET libserialport)
pkg_check_modules(aravis REQUIRED IMPORTED_TARGET aravis-0.8)

add_library(adtbench_drivers STATIC
  catalogue.cpp
  climats/spirale.cpp
  clock.cpp
  genicam/camera.cpp
  keithley/keithley_2600.cpp
  keithley/keithley_2700.cpp
  ocean_optics/usb2000.cpp
  reply.cpp
  spectrum.cpp
  thermal_image.cpp
  transport/address.cpp
  transport/link.cpp
  transport/transport.cpp

  sim/control.cpp
  sim/devices/keithley_2600.cpp
  sim/devices/keithley_2700.cpp
  sim/devices/spirale.cpp
  sim/devices/usb2000.cpp
  sim/faults.cpp
  sim/led.cpp
  sim/port.cpp
  sim/simulator.cpp
  sim/virtual_clock.cpp
  sim/wire.cpp
  sim/world.cpp)
export_folder(adtbench_drivers)
target_link_libraries(adtbench_drivers
  PUBLIC fmt::fmt Threads::Threads
  PRIVATE Boost::headers PkgConfig::serialport PkgConfig::aravis)
