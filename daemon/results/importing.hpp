#pragma once

#include "adtbench/v1/bench.pb.h"
#include "daemon/dataset/measurements.hpp"
#include "daemon/store/store.hpp"

/// Puts values that were measured elsewhere into a store. Both calls return once they are on disk.
namespace adtbench {

inline constexpr std::size_t longest_import_bytes = 16 << 20;

/// A table of one product that has been read, and can become a test.
class TableImport {
 public:
  /// Throws `BadInput`.
  TableImport(std::string name, std::string table);

  [[nodiscard]] v1::ImportResult store(Store& store, const Order& order) const;

 private:
  std::string name_;
  Source source_;
};

v1::ImportResult import_readout(Store& store, const v1::ImportReadoutRequest& request, const Order& order);

}  // namespace adtbench
