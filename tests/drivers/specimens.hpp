#pragma once

#include "daemon/config/bench.hpp"
#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::tests {

/// An instrument as a bench file would have it, but for its name.
struct Specimen {
  drivers::Driver driver;
  /// Its keys, a line each.
  std::string keys;
  drivers::Address::Kind transport;
};

/// Every driver and profile, on each transport that it takes, in each of its modes.
std::vector<Specimen> specimens_for(drivers::Role role);

/// Of one string, on which the specimen, named "it", fills the role.
Bench bench_for(const Specimen& specimen, drivers::Role role);

}  // namespace adtbench::tests
