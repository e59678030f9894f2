#pragma once

#include <array>
#include <span>
#include <vector>

namespace adtbench::analysis {

/// A long short-term memory (LSTM) network with 18 cells. It reads 9 consecutive values of a series, and
/// predicts the next 3.
class LstmNetwork {
 public:
  static constexpr int inputs = 9;
  static constexpr int cells = 18;
  static constexpr int outputs = 3;
  /// The input values, followed by the output values.
  using Window = std::array<double, inputs + outputs>;

  explicit LstmNetwork(unsigned seed);

  /// Trains the network with the Adam optimiser. Each round uses all windows as one batch.
  void train(std::span<const Window> windows, int rounds);
  /// Predicts the outputs of the window from its inputs, and writes them into the window.
  void complete(Window& window) const;
  /// Returns the mean squared error, and calculates its gradient by back-propagation through time.
  double loss(std::span<const Window> windows, std::vector<double>& gradient) const;

  std::vector<double> weights;
};

}  // namespace adtbench::analysis
