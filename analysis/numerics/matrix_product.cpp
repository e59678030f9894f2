#include "analysis/numerics/matrix_product.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "analysis/numerics/parallel.hpp"

namespace adtbench::analysis {
namespace {

using Index = std::ptrdiff_t;

// The result is calculated in tiles. A tile is two vectors high and six columns wide, so it fills twelve
// registers. Each thread calculates a band of rows. The part of `a` that a band reads at a time fits in the
// level 2 cache.
constexpr Index tile_width = 6;
constexpr Index band_height = 64;
constexpr Index max_depth = 256;

using Tile = std::array<double, 16 * tile_width>;

template <Index Lanes>
[[gnu::always_inline]] inline void multiply(const double* a, const double* b, Index depth, Tile& tile) {
  using Vector [[gnu::vector_size(sizeof(double) * Lanes)]] = double;
  struct Column {
    Vector upper;
    Vector lower;
  };
  std::array<Column, tile_width> sums{};
  for (Index k = 0; k < depth; ++k, a += 2 * Lanes, b += tile_width) {
    Vector upper;
    Vector lower;
    std::memcpy(&upper, a, sizeof upper);
    std::memcpy(&lower, a + Lanes, sizeof lower);
#pragma GCC unroll 6
    for (Index j = 0; j < tile_width; ++j) {
      sums[j].upper += upper * b[j];
      sums[j].lower += lower * b[j];
    }
  }
  std::memcpy(tile.data(), sums.data(), sizeof sums);
}

#ifdef __x86_64__
[[gnu::target("avx2,fma")]] void multiply_4(const double* a, const double* b, Index depth, Tile& tile) {
  multiply<4>(a, b, depth, tile);
}

[[gnu::target("avx512f")]] void multiply_8(const double* a, const double* b, Index depth, Tile& tile) {
  multiply<8>(a, b, depth, tile);
}
#endif

void multiply(Index lanes, const double* a, const double* b, Index depth, Tile& tile) {
#ifdef __x86_64__
  if (lanes > 2) return (lanes == 8 ? multiply_8 : multiply_4)(a, b, depth, tile);
#endif
  multiply<2>(a, b, depth, tile);
}

/// Copies a matrix into consecutive strips of `height` rows. Each strip is stored column by column. The last
/// strip is padded with zeros.
std::vector<double> pack_strips(Strided<const double> matrix, Index height) {
  std::vector<double> packed((matrix.rows + height - 1) / height * height * matrix.columns);
  for (Index top = 0; top < matrix.rows; top += height) {
    const Index rows = std::min(height, matrix.rows - top);
    for (Index k = 0; k < matrix.columns; ++k) {
      for (Index i = 0; i < rows; ++i) packed[top * matrix.columns + k * height + i] = matrix(top + i, k);
    }
  }
  return packed;
}

/// Adds the product for one band of rows. `b` is the transpose of the right-hand matrix, packed by
/// `pack_strips`.
void add_band(Strided<double> sum, double scale, Strided<const double> a, const double* b, Index lanes) {
  const Index height = 2 * lanes;
  Tile tile;
  for (Index k = 0; k < a.columns; k += max_depth) {
    const Index depth = std::min(max_depth, a.columns - k);
    const std::vector<double> strips =
        pack_strips({&a(0, k), a.rows, depth, a.row_step, a.column_step}, height);
    for (Index left = 0; left < sum.columns; left += tile_width) {
      for (Index top = 0; top < sum.rows; top += height) {
        multiply(lanes, &strips[top * depth], b + left * a.columns + k * tile_width, depth, tile);
        for (Index j = 0; j < std::min(tile_width, sum.columns - left); ++j) {
          for (Index i = 0; i < std::min(height, sum.rows - top); ++i)
            sum(top + i, left + j) += scale * tile[j * height + i];
        }
      }
    }
  }
}

}  // namespace

int widest_vector() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return 8;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
  return 2;
}

void add_product(Strided<double> sum, double scale, Strided<const double> a, Strided<const double> b,
                 int lanes) {
  const std::vector<double> strips =
      pack_strips({b.data, b.columns, b.rows, b.column_step, b.row_step}, tile_width);
  in_parallel((sum.rows + band_height - 1) / band_height, [&](std::size_t band) {
    const Index top = static_cast<Index>(band) * band_height;
    const Index rows = std::min(band_height, sum.rows - top);
    add_band({&sum(top, 0), rows, sum.columns, sum.row_step, sum.column_step}, scale,
             {&a(top, 0), rows, a.columns, a.row_step, a.column_step}, strips.data(), lanes);
  });
}

}  // namespace adtbench::analysis
