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
/// The inputs of the gates are the previous outputs of the cells, a constant, and the next value of the
/// series.
constexpr Index gate_input_size = cells + 2;
constexpr Index gate_weights = 4 * cells * gate_input_size;

ArrayXXd logistic(const ArrayXXd& x) { return 1 / (1 + (-x).exp()); }

/// One forward pass, with the intermediate values that back-propagation needs. Each window is one column.
struct ForwardPass {
  ForwardPass(const std::vector<double>& weights, std::span<const LstmNetwork::Window> windows)
      : gate_matrix(Map<const MatrixXd>(weights.data(), 4 * cells, gate_input_size)),
        output_matrix(Map<const MatrixXd>(&weights[gate_weights], outputs, cells + 1)),
        data(Map<const MatrixXd>(windows[0].data(), steps + outputs, std::ssize(windows))) {
    MatrixXd gate_input = MatrixXd::Zero(gate_input_size, data.cols());
    gate_input.row(cells).setOnes();
    cell_states.emplace_back(ArrayXXd::Zero(cells, data.cols()));
    for (Index t = 0; t < steps; ++t) {
      gate_input.row(cells + 1) = data.row(t);
      gate_inputs.push_back(gate_input);
      // The rows are the input, forget and output gates, followed by the candidate state. The candidate's
      // tanh x is calculated as 2 logistic(2x) - 1.
      ArrayXXd sums = gate_matrix * gate_input;
      sums.bottomRows(cells) *= 2;
      ArrayXXd& activations = gates.emplace_back(logistic(sums));
      activations.bottomRows(cells) = 2 * activations.bottomRows(cells) - 1;
      ArrayXXd cell_state = activations.middleRows(cells, cells) * cell_states.back() +
                            activations.topRows(cells) * activations.bottomRows(cells);
      tanh_states.emplace_back(2 * logistic(2 * cell_state) - 1);
      cell_states.push_back(std::move(cell_state));
      gate_input.topRows(cells) = activations.middleRows(2 * cells, cells) * tanh_states.back();
    }
    last = gate_input.topRows(cells + 1);
    result = output_matrix * last;
  }

  MatrixXd gate_matrix;
  MatrixXd output_matrix;
  MatrixXd data;
  std::vector<MatrixXd> gate_inputs;
  std::vector<ArrayXXd> gates;
  std::vector<ArrayXXd> cell_states;
  std::vector<ArrayXXd> tanh_states;
  MatrixXd last;
  MatrixXd result;
};

}  // namespace

LstmNetwork::LstmNetwork(unsigned seed) : weights(gate_weights + Index{outputs} * (cells + 1)) {
  std::mt19937 random(seed);
  for (double& weight : weights) weight = (static_cast<double>(random()) / 0x1p31 - 1) / std::sqrt(cells);
  // The forget gates start with a bias of 1, so that the cells initially keep most of their state.
  Map<MatrixXd>(weights.data(), 4 * cells, gate_input_size).col(cells).segment(cells, cells).setOnes();
}

void LstmNetwork::complete(Window& window) const {
  Map<Eigen::VectorXd>(&window[inputs], outputs) = ForwardPass(weights, {&window, 1}).result;
}

double LstmNetwork::loss(std::span<const Window> windows, std::vector<double>& gradient) const {
  const ForwardPass pass(weights, windows);
  const MatrixXd error = pass.result - pass.data.bottomRows(outputs);
  const MatrixXd d_result = error * (2.0 / static_cast<double>(error.size()));
  gradient.assign(weights.size(), 0);
  Map<MatrixXd>(&gradient[gate_weights], outputs, cells + 1) = d_result * MatrixXd(pass.last.transpose());
  const MatrixXd recurrent_transposed = pass.gate_matrix.leftCols(cells).transpose();
  ArrayXXd d_output = MatrixXd(pass.output_matrix.leftCols(cells).transpose()) * d_result;
  ArrayXXd d_state = ArrayXXd::Zero(cells, error.cols());
  for (Index t = steps - 1; t >= 0; --t) {
    const ArrayXXd& activations = pass.gates[t];
    d_state += d_output * activations.middleRows(2 * cells, cells) * (1 - pass.tanh_states[t].square());
    ArrayXXd d_sums = activations * (1 - activations);
    d_sums.topRows(cells) *= d_state * activations.bottomRows(cells);
    d_sums.middleRows(cells, cells) *= d_state * pass.cell_states[t];
    d_sums.middleRows(2 * cells, cells) *= d_output * pass.tanh_states[t];
    d_sums.bottomRows(cells) =
        d_state * activations.topRows(cells) * (1 - activations.bottomRows(cells).square());
    const MatrixXd d_sum_matrix = d_sums;
    Map<MatrixXd>(gradient.data(), 4 * cells, gate_input_size) +=
        d_sum_matrix * MatrixXd(pass.gate_inputs[t].transpose());
    d_output = recurrent_transposed * d_sum_matrix;
    d_state *= activations.middleRows(cells, cells);
  }
  return error.squaredNorm() / static_cast<double>(error.size());
}

void LstmNetwork::train(std::span<const Window> windows, int rounds) {
  constexpr double learning_rate = 0.02;
  std::vector<double> gradient;
  std::vector<double> first_moment(weights.size());
  std::vector<double> second_moment(weights.size());
  for (int round = 1; round <= rounds; ++round) {
    loss(windows, gradient);
    const double bias_correction = std::sqrt(1 - std::pow(0.999, round)) / (1 - std::pow(0.9, round));
    for (std::size_t i = 0; i < weights.size(); ++i) {
      first_moment[i] = std::lerp(first_moment[i], gradient[i], 0.1);
      second_moment[i] = std::lerp(second_moment[i], gradient[i] * gradient[i], 0.001);
      weights[i] -= learning_rate * bias_correction * first_moment[i] / (std::sqrt(second_moment[i]) + 1e-9);
    }
  }
}

}  // namespace adtbench::analysis
