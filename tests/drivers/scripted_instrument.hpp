#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "drivers/catalogue/catalogue.hpp"
#include "drivers/sim/port.hpp"
#include "tests/scratch_folder.hpp"

namespace adtbench::tests {

/// A driver on the real clock, facing replies that a test spells out byte for byte from the instrument's
/// documents. It shares no protocol code with the simulator.
class ScriptedInstrument {
 public:
  /// Takes what it understands off the front of the input, and returns the bytes to send.
  using Script = std::function<std::string(std::string& input)>;

  ScriptedInstrument(const std::string& driver, drivers::Address::Kind kind, Script script,
                     drivers::InstrumentSettings settings = {});

  drivers::Instrument* operator->() { return driver_.get(); }

  template <typename Role>
  Role& as() {
    return dynamic_cast<Role&>(*driver_);
  }

  /// Holds the script still while the test changes or reads what it refers to.
  template <typename Action>
  auto meanwhile(const Action& action) {
    const std::scoped_lock lock(mutex_);
    return action();
  }

 private:
  ScratchFolder folder_;
  SystemClock clock_;
  std::mutex mutex_;
  std::unique_ptr<sim::Port> port_;
  std::unique_ptr<drivers::Instrument> driver_;
  std::jthread thread_;
};

/// A script that answers line by line.
ScriptedInstrument::Script by_lines(std::string terminator,
                                    std::function<std::string(const std::string&)> answer);

}  // namespace adtbench::tests
