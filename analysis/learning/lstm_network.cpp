#include "analysis/learning/lstm_network.hpp"

#include <Eigen/Core>
#include <cmath>
#include <random>

namespace adtbench::analysis {
namespace {

using Eigen::ArrayXXd;
using Eigen::Index;
using Eigen::Map;
using Eigen::MatrixXd;

constexpr Index cells = LstmNetwork::cells;
constexpr Index steps = LstmNetwork::inputs;
constexpr Index outputs = LstmNetwork::outputs;
/// What the gates see: the cells' last outputs, a constant, and the next value.
constexpr Index seen = cells + 2;
constexpr Index gate_weights = 4 * cells * seen;

ArrayXXd logistic(const ArrayXXd& x) { return 1 / (1 + (-x).exp()); }

/// All that one pass leaves behind, with a column for each window.
struct Pass {
  Pass(const std::vector<double>& weights, std::span<const LstmNetwork::Window> windows)
      : gate_matrix(Map<const MatrixXd>(weights.data(), 4 * cells, seen)),
        output_matrix(Map<const MatrixXd>(&weights[gate_weights], outputs, cells + 1)),
        data(Map<const MatrixXd>(windows[0].data(), steps + outputs, std::ssize(windows))) {
    MatrixXd view = MatrixXd::Zero(seen, data.cols());
    view.row(cells).setOnes();
    memories.emplace_back(ArrayXXd::Zero(cells, data.cols()));
    for (Index t = 0; t < steps; ++t) {
      view.row(cells + 1) = data.row(t);
      views.push_back(view);
      // Input, forget and output gates, and the candidate, whose tanh x is 2 logistic(2x) - 1.
      ArrayXXd sums = gate_matrix * view;
      sums.bottomRows(cells) *= 2;
      ArrayXXd& open = gates.emplace_back(logistic(sums));
      open.bottomRows(cells) = 2 * open.bottomRows(cells) - 1;
      ArrayXXd memory =
          open.middleRows(cells, cells) * memories.back() + open.topRows(cells) * open.bottomRows(cells);
      squashed.emplace_back(2 * logistic(2 * memory) - 1);
      memories.push_back(std::move(memory));
      view.topRows(cells) = open.middleRows(2 * cells, cells) * squashed.back();
    }
    last = view.topRows(cells + 1);
    result = output_matrix * last;
  }

  MatrixXd gate_matrix;
  MatrixXd output_matrix;
  MatrixXd data;
  std::vector<MatrixXd> views;
  std::vector<ArrayXXd> gates;
  std::vector<ArrayXXd> memories;
  std::vector<ArrayXXd> squashed;
  MatrixXd last;
  MatrixXd result;
};

}  // namespace

LstmNetwork::LstmNetwork(unsigned seed) : weights(gate_weights + Index{outputs} * (cells + 1)) {
  std::mt19937 random(seed);
  for (double& weight : weights) weight = (static_cast<double>(random()) / 0x1p31 - 1) / std::sqrt(cells);
  // Cells begin by remembering.
  Map<MatrixXd>(weights.data(), 4 * cells, seen).col(cells).segment(cells, cells).setOnes();
}

void LstmNetwork::complete(Window& window) const {
  Map<Eigen::VectorXd>(&window[inputs], outputs) = Pass(weights, {&window, 1}).result;
}

double LstmNetwork::loss(std::span<const Window> windows, std::vector<double>& gradient) const {
  const Pass pass(weights, windows);
  const MatrixXd error = pass.result - pass.data.bottomRows(outputs);
  const MatrixXd by_result = error * (2.0 / static_cast<double>(error.size()));
  gradient.assign(weights.size(), 0);
  Map<MatrixXd>(&gradient[gate_weights], outputs, cells + 1) = by_result * MatrixXd(pass.last.transpose());
  const MatrixXd backwards = pass.gate_matrix.leftCols(cells).transpose();
  ArrayXXd by_output = MatrixXd(pass.output_matrix.leftCols(cells).transpose()) * by_result;
  ArrayXXd by_memory = ArrayXXd::Zero(cells, error.cols());
  for (Index t = steps - 1; t >= 0; --t) {
    const ArrayXXd& open = pass.gates[t];
    by_memory += by_output * open.middleRows(2 * cells, cells) * (1 - pass.squashed[t].square());
    ArrayXXd by_sums = open * (1 - open);
    by_sums.topRows(cells) *= by_memory * open.bottomRows(cells);
    by_sums.middleRows(cells, cells) *= by_memory * pass.memories[t];
    by_sums.middleRows(2 * cells, cells) *= by_output * pass.squashed[t];
    by_sums.bottomRows(cells) = by_memory * open.topRows(cells) * (1 - open.bottomRows(cells).square());
    const MatrixXd by_sum_matrix = by_sums;
    Map<MatrixXd>(gradient.data(), 4 * cells, seen) += by_sum_matrix * MatrixXd(pass.views[t].transpose());
    by_output = backwards * by_sum_matrix;
    by_memory *= open.middleRows(cells, cells);
  }
  return error.squaredNorm() / static_cast<double>(error.size());
}

void LstmNetwork::train(std::span<const Window> windows, int rounds) {
  constexpr double step = 0.02;
  std::vector<double> gradient;
  std::vector<double> mean(weights.size());
  std::vector<double> power(weights.size());
  for (int round = 1; round <= rounds; ++round) {
    loss(windows, gradient);
    const double unbiased = std::sqrt(1 - std::pow(0.999, round)) / (1 - std::pow(0.9, round));
    for (std::size_t i = 0; i < weights.size(); ++i) {
      mean[i] = std::lerp(mean[i], gradient[i], 0.1);
      power[i] = std::lerp(power[i], gradient[i] * gradient[i], 0.001);
      weights[i] -= step * unbiased * mean[i] / (std::sqrt(power[i]) + 1e-9);
    }
  }
}

}  // namespace adtbench::analysis
