#include "daemon/results/exported_readings.hpp"

#include <fmt/core.h>

#include "daemon/common/wording.hpp"
#include "daemon/store/archive.hpp"
#include "daemon/tables/cells/csv.hpp"

namespace adtbench {

std::size_t export_readings(const std::filesystem::path& database, int test, double until_hours,
                            const std::function<void(std::string_view)>& write) {
  ReadingFilter filter{.test = Archive(database).test(test).id,
                       .through_sample = Archive(database).last_cursor(),
                       .limit = 10000};
  write("test,unit,quantity,time_utc,test_hours,value,quality,chamber_temperature_c,step,readout\n");
  for (std::size_t rows = 0;;) {
    const std::vector<StoredReading> page = Archive(database).readings(filter);
    if (page.empty()) return rows;
    std::string text;
    for (const StoredReading& r : page) {
      if (r.test_hours > until_hours + 0.01) continue;
      text += fmt::format("{},{},{},{},{},{},{},{},{},{}\n", filter.test, csv_text(r.unit), r.quantity,
                          iso_8601(r.time), r.test_hours, csv_number(r.value), r.quality,
                          csv_number(r.chamber_temperature_c), r.step + 1, csv_number(r.readout));
      ++rows;
    }
    write(text);
    filter.after_sample = page.back().sample;
    filter.after_series = page.back().series;
  }
}

}  // namespace adtbench
