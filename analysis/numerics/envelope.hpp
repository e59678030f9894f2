#pragma once

#include <cstddef>
#include <vector>

namespace adtbench::analysis {

/// The two linear functions of least mean width that enclose a set of points.
struct Envelope {
  using Basis = std::vector<double>;

  struct Point {
    Basis basis{};
    double y = 0;
  };

  /// The upper function is also held above the lower at each of `apart`. Throws `Unusable` if there is no
  /// optimum.
  Envelope(const std::vector<Point>& points, const std::vector<Basis>& apart);

  [[nodiscard]] static double at(const Basis& coefficients, const Basis& basis);
  [[nodiscard]] bool touches(const Point& point) const;

  Basis lower;
  Basis upper;
};

/// Campi and Garatti's wait-and-judge bound. Where `support` of `count` independent scenarios hold a solution
/// in place, the chance that a new one violates it is at most this, with confidence 1 - `beta`.
double violation_bound(std::size_t support, std::size_t count, double beta);

}  // namespace adtbench::analysis
