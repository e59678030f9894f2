#pragma once

#include "daemon/config/bench.hpp"
#include "drivers/catalogue/catalogue.hpp"

namespace adtbench::tests {

/// One configuration of an instrument, as it would be written in a bench file, but without a name.
struct Specimen {
  drivers::Driver driver;
  /// The keys for the bench file, one on each line.
  std::string keys;
  drivers::Address::Kind transport;
};

/// Returns every driver and profile for a role, with each transport and each mode that it supports.
std::vector<Specimen> specimens_for(drivers::Role role);

/// Returns a bench with one string. The specimen has the name "it", and fills the given role.
Bench bench_for(const Specimen& specimen, drivers::Role role);

}  // namespace adtbench::tests
