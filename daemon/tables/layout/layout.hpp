#pragma once

#include "daemon/dataset/fit_request.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// How well the best of the first rows would serve as a header. From 2 on, it is one.
int header_score(const std::vector<Table::Row>& rows, const TableOptions& options);

/// Finds the header and the layout, and leaves one reading in each row. Titles, headings, repeats of the
/// header and summaries of the units go. Says in `notes` what it understood.
void arrange(Table& table, const TableOptions& options, std::optional<Indicator> indicator,
             std::vector<std::string>& notes);

}  // namespace adtbench
