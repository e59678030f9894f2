// Draws the shapes that lie under a plot's lines.

const painters = {
  /** Points are [from, to]. */
  spans({ canvas, area, x }, { points }) {
    canvas.globalAlpha = 0.3;
    for (const [from, to] of points) canvas.fillRect(x(from) - 1, area.y, x(to) - x(from) + 2, area.h);
  },

  /** Points are [x, lower, upper]. */
  bands({ canvas, x, y }, { points }) {
    canvas.globalAlpha = 0.18;
    for (const [at, lower] of points) canvas.lineTo(x(at), y(lower));
    for (const [at, , upper] of [...points].reverse()) canvas.lineTo(x(at), y(upper));
    canvas.fill();
  },

  /** Points are [x, lower, upper]. */
  bars({ canvas, x, y }, { points }) {
    for (const [at, lower, upper] of points) canvas.fillRect(x(at) - 1, y(upper), 2, y(lower) - y(upper));
  },

  /** Points are values of y. */
  levels({ canvas, area, y }, { points }) {
    for (const at of points) {
      for (let left = area.x; left < area.x + area.w; left += 10) canvas.fillRect(left, y(at) - 0.75, 6, 1.5);
    }
  },

  /** Points are values of x. A short mark is a tick on the x axis. */
  marks({ canvas, area, x }, { points, short }) {
    for (const at of points) canvas.fillRect(x(at) - 0.75, area.y + area.h, 1.5, short ? -8 : -area.h);
  },
};

export function paintUnder(scene, { canvas, area, graph, cssColour }) {
  const x = (value) => graph.toDomXCoord(value);
  const y = (value) => graph.toDomYCoord(value);
  for (const [kind, paint] of Object.entries(painters)) {
    for (const shape of scene[kind]) {
      canvas.save();
      canvas.beginPath();
      canvas.rect(area.x, area.y, area.w, area.h);
      canvas.clip();
      canvas.beginPath();
      canvas.fillStyle = cssColour(shape.colour);
      paint({ canvas, area, x, y }, shape);
      canvas.restore();
    }
  }
}
