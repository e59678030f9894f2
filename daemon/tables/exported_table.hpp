#pragma once

#include "daemon/dataset/measurements.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

/// The CSV of `adtbench export`: one reading a row, with all that a fit of them needs. Databases hold
/// imported tests in this form, so every later version must read it.
namespace adtbench {

std::string exported_table(const Source& source);

/// Whether a table that has not been arranged is such a one.
bool is_exported(const Table& table);

Source read_exported(Table& table, const TableOptions& options, const FitFlags& flags);

}  // namespace adtbench
