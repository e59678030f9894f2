#pragma once

#include "daemon/dataset/fit_request.hpp"
#include "daemon/tables/cells/table.hpp"
#include "daemon/tables/cells/table_options.hpp"

namespace adtbench {

/// Scores the best candidate for a header among the first rows. A score of 2 or more means that it is a
/// header.
int header_score(const std::vector<Table::Row>& rows, const TableOptions& options);

/// Finds the header and the layout, and rearranges the table so that each row holds one reading. Removes
/// titles, headings, repeated headers and summaries of the units. Adds notes on how the table was
/// interpreted.
void arrange(Table& table, const TableOptions& options, std::optional<Indicator> indicator,
             std::vector<std::string>& notes);

}  // namespace adtbench
