#pragma once

#include <cstddef>

namespace adtbench::analysis {

/// A view of a matrix, which does not own the data.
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

/// Returns the number of doubles in the widest vector register of this processor: 2, 4 or 8.
int widest_vector();

/// Calculates `sum` += `scale` `a` `b` on all cores. The result does not depend on the number of cores.
///
/// Eigen is not used, because it selects its vector instructions at compile time. A BLAS is not used, because
/// it has its own threads. Those do not inherit the priority of a fit, and their rounding errors depend on
/// the number of threads.
void add_product(Strided<double> sum, double scale, Strided<const double> a, Strided<const double> b,
                 int lanes = widest_vector());

}  // namespace adtbench::analysis
