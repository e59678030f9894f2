#include "analysis/models/learned/relevance.hpp"

#include <Eigen/Cholesky>

#include "analysis/numerics/statistics.hpp"
#include "analysis/processes/mean_path.hpp"

namespace adtbench::analysis {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

class RelevanceVectorMachine {
 public:
  explicit RelevanceVectorMachine(const MeanPath& path) : age_(path.age()) {
    constexpr std::size_t max_centres = 40;
    constexpr double max_precision = 1e9;
    for (std::size_t j = 0; j < path.hours.size(); j += path.hours.size() / max_centres + 1)
      centres_.push_back(path.hours[j]);
    const auto count = std::ssize(path.hours);
    MatrixXd design(count, std::ssize(centres_) + 2);
    for (Index j = 0; j < count; ++j) design.row(j) = basis(path.hours[j]);
    scale_ = std::max(std::sqrt(variance_of(path.degradation)), 1e-100);
    const VectorXd values = Eigen::Map<const VectorXd>(path.degradation.data(), count) / scale_;
    const MatrixXd gram = design.transpose().lazyProduct(design);
    const VectorXd projected = design.transpose().lazyProduct(values);

    VectorXd precisions = VectorXd::Ones(design.cols());
    for (int round = 0; round < 300; ++round) {
      MatrixXd information = gram / noise_;
      information.diagonal() += precisions;
      covariance_ = information.llt().solve(MatrixXd::Identity(gram.rows(), gram.cols()));
      weights_ = covariance_.lazyProduct(projected) / noise_;
      const VectorXd determined = (1 - precisions.array() * covariance_.diagonal().array()).max(1e-12);
      precisions = (determined.array() / weights_.array().square()).min(max_precision);
      noise_ = std::max((values - design.lazyProduct(weights_)).squaredNorm() /
                            std::max(1.0, static_cast<double>(count) - determined.sum()),
                        1e-8);
    }
    relevant_count = static_cast<double>((precisions.array() < max_precision / 1000).count());
  }

  MeanForecast operator()(double hours) const {
    const VectorXd at = basis(hours);
    const double half_width = z_95 * scale_ * std::sqrt(at.dot(covariance_.lazyProduct(at)));
    return {scale_ * at.dot(weights_), half_width, half_width, z_95 * noise()};
  }

  [[nodiscard]] double noise() const { return scale_ * std::sqrt(noise_); }
  [[nodiscard]] Estimate drift() const {
    const double half_width = z_95 * std::sqrt(covariance_(1, 1));
    return mapped({weights_[1], Interval{weights_[1] - half_width, weights_[1] + half_width}},
                  [&](double each) { return each * scale_ / age_; });
  }

  double relevant_count = 0;

 private:
  [[nodiscard]] VectorXd basis(double hours) const {
    VectorXd row(centres_.size() + 2);
    row[0] = 1;
    row[1] = hours / age_;
    for (Index i = 2; i < row.size(); ++i)
      row[i] = std::exp(-square(5 * (hours - centres_[i - 2]) / age_) / 2);
    return row;
  }

  double age_;
  std::vector<double> centres_;
  double scale_ = 1;
  double noise_ = 0.01;
  VectorXd weights_;
  MatrixXd covariance_;
};

}  // namespace

Summary fit_relevance_vectors(const std::vector<UnitPath>& units, const FitOptions& options) {
  return EquivalentTime(units, options, TimeScale::linear).fit(units, [&](const std::vector<Path>& paths) {
    const MeanPath mean(paths);
    if (mean.hours.size() < 5)
      throw Unusable(Code::too_few_readings, "too few readouts: four are needed after the first");
    const RelevanceVectorMachine machine(mean);
    Summary summary = summarise_mean(paths, mean, machine, options);
    summary.method = "maximum evidence";
    summary.parameters = {{"drift", machine.drift()},
                          {"bench_noise", {machine.noise()}},
                          {"relevance_vectors", {machine.relevant_count}}};
    if (!(machine.drift().interval->lower > 0))
      summary.refuse(Code::no_decay,
                     "no measurable decay: the rate of degradation is not clearly above zero");
    return summary;
  });
}

}  // namespace adtbench::analysis
