#pragma once

#include <cstddef>
#include <vector>

namespace adtbench::analysis {

/// The lower and the upper linear function that enclose a set of points with the smallest mean distance
/// between them.
struct Envelope {
  using Basis = std::vector<double>;

  struct Point {
    Basis basis{};
    double y = 0;
  };

  /// The upper function must also not be below the lower function at any of the points in `apart`. Throws
  /// `Unusable` if the linear program has no optimum.
  Envelope(const std::vector<Point>& points, const std::vector<Basis>& apart);

  [[nodiscard]] static double at(const Basis& coefficients, const Basis& basis);
  [[nodiscard]] bool touches(const Point& point) const;

  Basis lower;
  Basis upper;
};

/// Returns Campi and Garatti's wait-and-judge bound. A solution was found from `count` independent scenarios,
/// and `support` of them determine it. Then, with confidence 1 - `beta`, the probability that a new scenario
/// violates the solution is at most this bound.
double violation_bound(std::size_t support, std::size_t count, double beta);

}  // namespace adtbench::analysis
