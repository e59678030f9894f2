#pragma once

#include "adtbench/v1/bench.pb.h"
#include "daemon/dataset/measurements.hpp"
#include "daemon/store/store.hpp"

/// Imports values that were measured elsewhere into a store. `TableImport::store` and `import_readout` return
/// only when the values are on disk.
namespace adtbench {

inline constexpr std::size_t longest_import_bytes = 16 << 20;

/// A parsed table of one product, which can be stored as a test.
class TableImport {
 public:
  /// Throws `BadInput`.
  TableImport(std::string name, std::string table);

  [[nodiscard]] v1::ImportResult store(Store& store, const ControlRequest& control_request) const;

 private:
  std::string name_;
  FitInput source_;
};

v1::ImportResult import_readout(Store& store, const v1::ImportReadoutRequest& request,
                                const ControlRequest& control_request);

}  // namespace adtbench
