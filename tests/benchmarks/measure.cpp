// The adtbench side of the comparisons in scripts/benchmark. Each command prints one JSON object.

#include <fmt/format.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cstring>

#include "analysis/learning/gp_training.hpp"
#include "analysis/model.hpp"
#include "analysis/numerics/statistics.hpp"
#include "daemon/common/text_file.hpp"
#include "daemon/store/store.hpp"
#include "drivers/protocol/link.hpp"

namespace {

using namespace adtbench;
using Words = std::vector<std::string>;

double seconds_for(const std::function<void()>& work) {
  const auto began = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

std::vector<double> doubles_in(const std::string& file) {
  const std::string bytes = read_bytes(file, 1 << 30);
  std::vector<double> values(bytes.size() / sizeof(double));
  std::memcpy(values.data(), bytes.data(), bytes.size());
  return values;
}

/// The arguments are MODEL FILE REPEATS. Each row of the file has the hours, the degradation and the
/// temperature. A row at 0 h starts a new unit.
void model(const Words& words) {
  const std::vector<double> rows = doubles_in(words[1]);
  std::vector<analysis::UnitPath> units;
  for (std::size_t i = 0; i < rows.size(); i += 3) {
    if (rows[i] == 0) units.push_back({std::to_string(i)});
    units.back().observations.push_back({rows[i], rows[i + 1]});
    if (rows[i] > 0) units.back().observations.back().exposure = {{rows[i] - rows[i - 3], {rows[i + 2]}}};
  }
  analysis::Summary summary;
  std::vector<double> times(std::stoi(words[2]));
  for (double& time : times) time = seconds_for([&] { summary = fit(words[0], units, {.condition = {55}}); });
  // A fit of a single unit gives no B10.
  const analysis::Estimate b10 = summary.life_hours.value().b10.value_or(summary.life_hours->typical());
  fmt::print(R"({{"seconds": {}, "log_likelihood": {}, "b10": [{}, {}, {}]}})", analysis::median_of(times),
             summary.log_likelihood.value_or(0), b10.value, b10.interval->lower,
             std::min(1e300, b10.interval->upper));
}

/// The arguments are the files TRAINING and HELD_OUT. Each row has four inputs and a target.
void process(const Words& words) {
  std::array<analysis::Examples, 2> sets;
  for (std::size_t k = 0; k < sets.size(); ++k) {
    const std::vector<double> rows = doubles_in(words[k]);
    for (std::size_t i = 0; i < rows.size(); i += 5) sets[k].add({&rows[i], 4}, rows[i + 4]);
  }
  double squares = 0;
  double log_likelihood = 0;
  const double seconds = seconds_for([&] {
    const analysis::GaussianProcess fitted(sets[0], analysis::Kernel::matern,
                                           train(sets[0], analysis::Kernel::matern));
    for (std::size_t i = 0; i < sets[1].size(); ++i)
      squares += analysis::square(fitted.mean(sets[1].input(i)) - sets[1].targets[i]);
    log_likelihood = fitted.log_likelihood();
  });
  fmt::print(R"({{"seconds": {}, "log_likelihood": {}, "error": {}}})", seconds, log_likelihood,
             std::sqrt(squares / static_cast<double>(sets[1].size())));
}

/// The minimal code that writes the same rows into the same tables, with the same durability.
class BareLog {
 public:
  explicit BareLog(const std::filesystem::path& file) {
    sqlite3_open(file.c_str(), &connection_);
    run("PRAGMA synchronous = FULL");
    sqlite3_prepare_v2(connection_, "INSERT INTO samples VALUES (?, 1, ?, 0, 1, NULL, 85)", -1, &sample_,
                       nullptr);
    sqlite3_prepare_v2(connection_, "INSERT INTO sample_values VALUES (?, ?, ?, 0)", -1, &value_, nullptr);
  }
  BareLog(const BareLog&) = delete;
  ~BareLog() {
    sqlite3_finalize(sample_);
    sqlite3_finalize(value_);
    sqlite3_close(connection_);
  }

  void write(const Batch& batch) {
    run("BEGIN");
    std::int64_t series = 0;
    for (const Sample& sample : batch.samples) {
      insert(sample_, ++id_, sample.time.time_since_epoch().count());
      for (const Reading& reading : sample.readings) {
        sqlite3_bind_double(value_, 3, *reading.value);
        insert(value_, id_, ++series);
      }
    }
    run("COMMIT");
  }

 private:
  void run(const char* sql) { sqlite3_exec(connection_, sql, nullptr, nullptr, nullptr); }
  static void insert(sqlite3_stmt* statement, std::int64_t first, std::int64_t second) {
    sqlite3_bind_int64(statement, 1, first);
    sqlite3_bind_int64(statement, 2, second);
    sqlite3_step(statement);
    sqlite3_reset(statement);
  }

  sqlite3* connection_ = nullptr;
  sqlite3_stmt* sample_ = nullptr;
  sqlite3_stmt* value_ = nullptr;
  std::int64_t id_ = 0;
};

/// The argument is a FOLDER. Each batch has the voltages of 20 strings of 10 units, and the batches are ten
/// minutes apart. The store and the bare loop are timed alternately.
void logging(const Words& words) {
  const std::filesystem::path folder = words[0];
  Store(folder / "bare", 1 << 26).submit({.test = 1, .begun = TestRecord{}});
  BareLog bare(database_file(folder / "bare"));
  Store store(folder / "ours", 1 << 26);
  store.submit({.test = 1, .begun = TestRecord{}});
  double ours = 0;
  double theirs = 0;
  for (int round = 0; round < 30; ++round) {
    std::vector<Batch> batches(100, Batch{1});
    for (int i = 0; i < 100 * 200; ++i) {
      std::vector<Sample>& samples = batches[i / 200].samples;
      if (i % 10 == 0)
        samples.push_back({UtcTime(std::chrono::minutes(10 * (100 * round + i / 200))), 0, 0, {}, 85});
      samples.back().readings.push_back({fmt::format("U{}", i % 200), quantity::voltage, 3 + 1e-7 * i});
    }
    theirs += seconds_for([&] {
      for (const Batch& batch : batches) bare.write(batch);
    });
    ours += seconds_for([&] {
      for (Batch& batch : batches) {
        store.submit(std::move(batch));
        store.flush();
      }
    });
  }
  fmt::print(R"({{"seconds": {}, "bare_seconds": {}}})", ours, theirs);
}

/// The argument is the PORT of a simulated source meter. The driver's link and a bare socket are timed
/// alternately, and the median time of each is printed.
void query(const Words& words) {
  const int port = std::stoi(words[0]);
  SystemClock clock;
  std::vector<double> ours;
  std::vector<double> bare;
  std::string answer;
  std::array<char, 256> reply{};
  for (int round = 0; round < 10; ++round) {
    drivers::Link link({.address = {drivers::Address::Kind::tcp, "127.0.0.1", port}}, {clock}, "\n");
    link.open();
    for (int i = 0; i < 1000; ++i) ours.push_back(seconds_for([&] { answer = link.ask("*IDN?"); }));
    link.close();

    const int descriptor = socket(AF_INET, SOCK_STREAM, 0);
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    const int yes = 1;
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    if (connect(descriptor, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
      throw std::runtime_error("no simulator");
    for (int i = 0; i < 1000; ++i) {
      bare.push_back(seconds_for([&] {
        if (write(descriptor, "*IDN?\n", 6) != 6 ||
            read(descriptor, reply.data(), reply.size()) != std::ssize(answer) + 1)
          throw std::runtime_error("the answers differ");
      }));
    }
    close(descriptor);
  }
  fmt::print(R"({{"seconds": {}, "bare_seconds": {}, "answer": "{}"}})", analysis::median_of(ours),
             analysis::median_of(bare), answer);
}

}  // namespace

int main(int count, char** words) try {
  const std::map<std::string, void (*)(const Words&)> commands = {
      {"model", model}, {"process", process}, {"logging", logging}, {"query", query}};
  commands.at(count > 1 ? words[1] : "")({words + 2, words + count});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
