#include "tests/fuzz/targets.hpp"

#include <zip.h>

#include <array>
#include <cmath>

#include "daemon/api/net/endpoint.hpp"
#include "daemon/common/errors.hpp"
#include "daemon/config/toml/duration.hpp"
#include "daemon/tables/cells/timestamp.hpp"
#include "daemon/tables/lamp_file.hpp"
#include "daemon/tables/table_reader.hpp"
#include "drivers/api/errors.hpp"
#include "drivers/instruments/frames/frame_file.hpp"

namespace adtbench::tests {
namespace {

void require(bool sound) {
  if (!sound) throw std::runtime_error("something unsound was accepted");
}

template <typename Refusal, typename Parse>
bool accepts(const Parse& parse) {
  try {
    parse();
    return true;
  } catch (const Refusal&) {
    return false;
  }
}

bool read_readings(const std::string& bytes) {
  return accepts<BadInput>([&] {
    for (const Measurements& product : read_table(bytes, "table", {}, {}).products) {
      for (const analysis::MeasuredUnit& unit : product.units) {
        for (const analysis::Measurement& at : unit.measurements)
          require(std::isfinite(at.value) && std::isfinite(at.readout_hours));
      }
    }
  });
}

bool tables(const std::string& bytes) {
  const bool frame = accepts<drivers::BadReply>([&] { drivers::parse_frame(bytes, {}); });
  const bool lamp = accepts<BadInput>([&] { parse_lamp_file(bytes, "lamp"); });
  return read_readings(bytes) || frame || lamp;
}

/// The input contains the parts of a workbook, separated by the byte 0x1E. They are packed into a new
/// archive, because a damaged archive would only fail its checksum.
bool workbooks(const std::string& bytes) {
  if (bytes.starts_with("PK")) return read_readings(bytes);
  zip_source_t* packed = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(packed);
  zip_t* archive = zip_open_from_source(packed, ZIP_TRUNCATE, nullptr);
  std::size_t start = 0;
  for (const char* name : {"_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels",
                           "xl/sharedStrings.xml", "xl/styles.xml", "xl/worksheets/sheet1.xml"}) {
    const std::size_t end = std::min(bytes.find('\x1e', start), bytes.size());
    const zip_int64_t index =
        zip_file_add(archive, name, zip_source_buffer(archive, &bytes[start], end - start, 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
    start = std::min(end + 1, bytes.size());
  }
  zip_close(archive);
  std::string file(bytes.size() + 4096, '\0');
  zip_source_open(packed);
  file.resize(zip_source_read(packed, file.data(), file.size()));
  zip_source_close(packed);
  zip_source_free(packed);
  return read_readings(file);
}

bool durations(const std::string& bytes) {
  bool any = accepts<std::invalid_argument>([&] {
    const double hours = to_hours(parse_duration(bytes));
    require(hours >= 0 && hours < 1e6);
  });
  for (const auto hours : {read_timestamp(bytes, DateOrder::day_first),
                           read_timestamp(bytes, DateOrder::month_first), read_clock(bytes)}) {
    require(std::isfinite(hours.value_or(0)));
    any = any || hours;
  }
  return any;
}

bool addresses(const std::string& bytes) {
  drivers::Address address;
  const bool visa = accepts<std::invalid_argument>([&] { address = drivers::Address::parse(bytes); });
  require(!visa || drivers::Address::parse(address.text()) == address);
  const std::optional<Endpoint> endpoint = Endpoint::parse(bytes);
  require(!endpoint || Endpoint::parse(endpoint->text()).value().host == endpoint->host);
  return visa || endpoint;
}

}  // namespace

const std::map<std::string, bool (*)(const std::string&)>& fuzz_targets() {
  static const std::map<std::string, bool (*)(const std::string&)> all = {{"replies", fuzz_replies},
                                                                          {"tables", tables},
                                                                          {"workbooks", workbooks},
                                                                          {"durations", durations},
                                                                          {"addresses", addresses}};
  return all;
}

}  // namespace adtbench::tests
