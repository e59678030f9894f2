#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

namespace adtbench {

/// A figure for paper, which therefore needs no script.
struct Plot {
  struct Point {
    double x = 0;
    double y = 0;
  };

  struct Tick {
    double at = 0;
    std::string text{};
  };

  struct Axis {
    std::string label{};
    bool logarithmic = false;
    /// Otherwise from the shapes. What lies beyond is cut off.
    std::optional<double> from{};
    std::optional<double> to{};
    /// Otherwise round numbers.
    std::vector<Tick> ticks{};
  };

  enum class Kind {
    line,
    thin_line,
    dashed_line,
    area,  ///< the points are its outline
    dots,
    level,  ///< across the plot at each point's y
    mark,   ///< from top to bottom at each point's x
    span,   ///< from top to bottom between the x of each pair of points
  };

  struct Shape {
    Kind kind = Kind::line;
    std::string_view colour{};
    /// In the legend, once, unless it is empty.
    std::string label{};
    std::vector<Point> points{};
  };

  Axis x{};
  Axis y{};
  /// Later ones cover earlier ones.
  std::vector<Shape> shapes{};

  /// Empty if there is nothing to draw.
  [[nodiscard]] std::string svg() const;
};

/// Colours that stay apart for colour-blind readers.
std::string_view colour(std::size_t index);

}  // namespace adtbench
