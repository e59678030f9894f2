#pragma once

#include <array>
#include <span>
#include <vector>

namespace adtbench::analysis {

/// A long short-term memory of 18 cells that reads 9 values of a series in turn, and gives the next 3.
class LstmNetwork {
 public:
  static constexpr int inputs = 9;
  static constexpr int cells = 18;
  static constexpr int outputs = 3;
  /// The inputs, and then the outputs.
  using Window = std::array<double, inputs + outputs>;

  explicit LstmNetwork(unsigned seed);

  /// By Adam on all windows at once.
  void train(std::span<const Window> windows, int rounds);
  /// Fills in the outputs.
  void complete(Window& window) const;
  /// The mean squared error, and its gradient by back-propagation through time.
  double loss(std::span<const Window> windows, std::vector<double>& gradient) const;

  std::vector<double> weights;
};

}  // namespace adtbench::analysis
