#include "analysis/numerics/envelope.hpp"

#include <Clp_C_Interface.h>
#include <dlfcn.h>

#include <cfloat>
#include <memory>
#include <numeric>

#include "analysis/model.hpp"
#include "analysis/numerics/first_passage.hpp"
#include "analysis/numerics/statistics.hpp"

namespace adtbench::analysis {
namespace {

/// Returns a function of the CLP library, which is loaded only when it is first needed. The reason is that
/// CLP loads the system's BLAS, whose threads may busy-wait for the whole duration of a short command.
void* clp_function(const char* name) {
  static void* const library = dlopen(ADTBENCH_CLP_LIBRARY, RTLD_NOW);
  void* function = library != nullptr ? dlsym(library, name) : nullptr;
  if (function == nullptr)
    throw Unusable(Code::computation_failed, "this model needs the library " ADTBENCH_CLP_LIBRARY
                                             ", which cannot be loaded. Check that COIN-OR CLP is installed");
  return function;
}

#define CLP(name) reinterpret_cast<decltype(&Clp_##name)>(clp_function("Clp_" #name))

/// The constraints of the linear program, row by row. The columns are the coefficients of the lower function,
/// followed by those of the upper function.
struct ConstraintRows {
  void add(const Envelope::Basis& basis, double lower_factor, double upper_factor, double at_least) {
    for (std::size_t i = 0; i < 2 * basis.size(); ++i) {
      const double element = (i < basis.size() ? lower_factor : upper_factor) * basis[i % basis.size()];
      if (element == 0) continue;
      columns.push_back(static_cast<int>(i));
      elements.push_back(element);
    }
    starts.push_back(static_cast<CoinBigIndex>(elements.size()));
    lowest.push_back(at_least);
  }

  std::vector<CoinBigIndex> starts = {0};
  std::vector<int> columns;
  std::vector<double> elements;
  std::vector<double> lowest;
};

}  // namespace

Envelope::Envelope(const std::vector<Point>& points, const std::vector<Basis>& apart) {
  const std::size_t size = points.at(0).basis.size();
  Basis cost(2 * size);
  ConstraintRows rows;
  for (const Point& point : points) {
    rows.add(point.basis, -1, 0, -point.y);
    rows.add(point.basis, 0, 1, point.y);
    for (std::size_t i = 0; i < size; ++i)
      cost[size + i] += point.basis[i] / static_cast<double>(points.size());
  }
  for (std::size_t i = 0; i < size; ++i) cost[i] = -cost[size + i];
  for (const Basis& basis : apart) rows.add(basis, -1, 1, 0);

  const std::unique_ptr<Clp_Simplex, decltype(&Clp_deleteModel)> program(CLP(newModel)(), CLP(deleteModel));
  CLP(setLogLevel)(program.get(), 0);
  const Basis unbounded(2 * size, -DBL_MAX);
  const std::vector<CoinBigIndex> empty(2 * size + 1);
  CLP(loadProblem)
  (program.get(), static_cast<int>(2 * size), 0, empty.data(), nullptr, nullptr, unbounded.data(), nullptr,
   cost.data(), nullptr, nullptr);
  const Basis highest(rows.lowest.size(), DBL_MAX);
  CLP(addRows)
  (program.get(), static_cast<int>(highest.size()), rows.lowest.data(), highest.data(), rows.starts.data(),
   rows.columns.data(), rows.elements.data());
  CLP(dual)(program.get(), 0);
  // The dual simplex method puts artificial bounds on free variables. The primal method then completes
  // whatever those bounds left unsolved.
  CLP(primal)(program.get(), 0);
  if (CLP(isProvenOptimal)(program.get()) == 0)
    throw Unusable(Code::not_converged, "the linear program for the bounds did not converge");
  const double* solution = CLP(getColSolution)(program.get());
  lower.assign(solution, solution + size);
  upper.assign(solution + size, solution + 2 * size);
}

double Envelope::at(const Basis& coefficients, const Basis& basis) {
  return std::inner_product(basis.begin(), basis.end(), coefficients.begin(), 0.0);
}

bool Envelope::touches(const Point& point) const {
  return std::min(point.y - at(lower, point.basis), at(upper, point.basis) - point.y) < 1e-7;
}

// The bound is 1 - t, where t solves β/(N+1) Σ C(m,k) t^(m-N) / C(N,k) = 1. Here k is `support`, N is
// `count`, and the sum is over m from k to N. The sum increases with -ln t.
double violation_bound(std::size_t support, std::size_t count, double beta) {
  if (support >= count) return 1;
  const auto scaled_sum = [&](double minus_log_t) {
    const double growth = std::exp(minus_log_t);
    double term = beta / static_cast<double>(count + 1);
    double sum = term;
    for (std::size_t m = count; m > support && sum < 1e100; --m) {
      term *= growth * static_cast<double>(m - support) / static_cast<double>(m);
      sum += term;
    }
    return std::log(sum);
  };
  return -std::expm1(-quantile_of(scaled_sum, 0, 1 / static_cast<double>(count)));
}

}  // namespace adtbench::analysis
