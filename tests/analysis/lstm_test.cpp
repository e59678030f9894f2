#include <catch2/catch.hpp>
#include <cmath>

#include "analysis/learning/lstm_network.hpp"

using adtbench::analysis::LstmNetwork;

namespace {

std::vector<LstmNetwork::Window> waves(int count, double phase) {
  std::vector<LstmNetwork::Window> windows(count);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < 12; ++j) windows[i][j] = std::sin(0.7 * j + 0.37 * i + phase);
  }
  return windows;
}

}  // namespace

TEST_CASE("The LSTM's gradient matches finite differences") {
  LstmNetwork network(3);
  const auto windows = waves(4, 0);
  std::vector<double> gradient;
  std::vector<double> ignored;
  network.loss(windows, gradient);
  for (std::size_t i = 0; i < gradient.size(); i += 5) {
    const auto at = [&](double step) {
      LstmNetwork moved = network;
      moved.weights[i] += step;
      return moved.loss(windows, ignored);
    };
    REQUIRE(gradient[i] == Approx((at(1e-5) - at(-1e-5)) / 2e-5).margin(1e-8));
  }
}

TEST_CASE("The LSTM predicts a wave at a phase that it was not trained on") {
  LstmNetwork network(1);
  network.train(waves(30, 0), 150);
  const LstmNetwork::Window truth = waves(1, 2.2)[0];
  LstmNetwork::Window window = truth;
  std::fill(window.begin() + LstmNetwork::inputs, window.end(), 0);
  network.complete(window);
  for (int j = LstmNetwork::inputs; j < 12; ++j) CHECK(window[j] == Approx(truth[j]).margin(0.05));
}
