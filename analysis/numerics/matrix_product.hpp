#pragma once

#include <cstddef>

namespace adtbench::analysis {

/// A matrix that lies elsewhere.
template <typename Number>
struct Strided {
  Number* data = nullptr;
  std::ptrdiff_t rows = 0;
  std::ptrdiff_t columns = 0;
  std::ptrdiff_t row_step = 0;
  std::ptrdiff_t column_step = 0;

  Number& operator()(std::ptrdiff_t row, std::ptrdiff_t column) const {
    return data[row * row_step + column * column_step];
  }
};

/// The doubles in this processor's widest vector: 2, 4 or 8.
int widest_vector();

/// Adds `scale` a b to `sum`, on all cores. The result does not depend on their number.
///
/// Eigen fixes its vector instructions at compile time, and a BLAS brings threads of its own, which neither
/// take a fit's priority nor round alike for every count.
void add_product(Strided<double> sum, double scale, Strided<const double> a, Strided<const double> b,
                 int lanes = widest_vector());

}  // namespace adtbench::analysis
