#include <analysis/model.hpp>
#include <iostream>

int main() {
  using namespace adtbench::analysis;
  // The flux that one unit has lost, at a readout every 250 h.
  UnitPath unit{"A1", {{0, 0}}};
  for (const double loss : {0.006, 0.014, 0.020, 0.027})
    unit.observations.push_back({unit.observations.back().readout_hours + 250, loss, {{250}}});

  const Summary summary = fit("wiener", {unit}, {.failure_level = 0.3});
  if (!summary.usable()) {
    std::cerr << summary.problem << '\n';
    return 1;
  }
  std::cout << "B50 is " << summary.life_hours->b50->value << " h\n";
}
