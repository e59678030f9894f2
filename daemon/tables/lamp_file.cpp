#include "daemon/tables/lamp_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "daemon/tables/cells/number_format.hpp"
#include "daemon/tables/cells/table.hpp"

namespace adtbench {
namespace {

bool is_pair(const Table::Row& row) {
  return row.cells.size() == 2 && is_number(row.cells[0]) && is_number(row.cells[1]);
}

}  // namespace

drivers::LampCalibration parse_lamp_file(std::string_view text, const std::string& file) {
  const Table table = split_table(
      text, file, [](const auto& rows) { return static_cast<int>(std::ranges::count_if(rows, is_pair)); });
  drivers::LampCalibration calibration;
  // Neither column has groups of thousands, so any comma is a decimal one.
  const auto number = [](const std::string& cell) {
    return read_number(cell, cell.find(',') == std::string::npos ? DecimalMark::point : DecimalMark::comma)
        .value_or(NAN);
  };
  for (auto row = std::ranges::find_if(table.rows, is_pair);
       row != table.rows.end() && !row->cells[0].starts_with(">>>"); ++row) {
    if (!is_pair(*row)) table.fail(row->line, "this is not a wavelength and its calibration");
    const double nm = number(row->cells[0]);
    if (!(nm > (calibration.wavelengths_nm.empty() ? 100 : calibration.wavelengths_nm.back()) && nm < 3000))
      table.fail(row->line, "the wavelengths must rise, in nm");
    if (!(number(row->cells[1]) >= 0)) table.fail(row->line, "a calibration cannot be negative");
    calibration.wavelengths_nm.push_back(nm);
    calibration.microjoules_per_count.push_back(number(row->cells[1]));
  }
  if (calibration.wavelengths_nm.size() < 2)
    table.fail(1,
               "a lamp calibration has two columns, nm and µJ per count. A .cal file lacks the first: use "
               "the .IrradCal");
  if (calibration.wavelengths_nm.front() > 400 || calibration.wavelengths_nm.back() < 750) {
    table.fail(1, fmt::format("it covers {:g} to {:g} nm, and flux and colour need at least 400 to 750 nm",
                              calibration.wavelengths_nm.front(), calibration.wavelengths_nm.back()));
  }
  return calibration;
}

// Counts per ms times µJ per count are mW, which fall on the width of one pixel.
SpectralPower::SpectralPower(const SpectrumRecord& record,
                             const std::optional<drivers::LampCalibration>& calibration)
    : wavelengths_nm(record.wavelengths_nm.begin(), record.wavelengths_nm.end()),
      values(record.counts_per_ms.begin(), record.counts_per_ms.end()) {
  for (std::size_t i = 0; calibration && values.size() > 1 && i < values.size(); ++i) {
    const std::vector<double>& known = calibration->wavelengths_nm;
    const double nm = wavelengths_nm[i];
    const std::size_t above =
        std::clamp<std::size_t>(std::ranges::upper_bound(known, nm) - known.begin(), 1, known.size() - 1);
    const double share = (nm - known[above - 1]) / (known[above] - known[above - 1]);
    const double per_count = std::lerp(calibration->microjoules_per_count[above - 1],
                                       calibration->microjoules_per_count[above], share);
    const std::size_t before = i > 0 ? i - 1 : 0;
    const std::size_t after = std::min(i + 1, values.size() - 1);
    const double width_nm =
        (wavelengths_nm[after] - wavelengths_nm[before]) / static_cast<double>(after - before);
    values[i] *= share < 0 || share > 1 ? 0 : per_count / width_nm;
  }
}

}  // namespace adtbench
