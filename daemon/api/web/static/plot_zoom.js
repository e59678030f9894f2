// Zooming and panning along a plot's x axis.

/** Scales a range by `factor`. The fixed point is `focus` if that is inside the range, and otherwise the middle. */
export function scaled([from, to], factor, focus) {
  const fixed = focus >= from && focus <= to ? focus : (from + to) / 2;
  return [fixed - (fixed - from) * factor, fixed + (to - fixed) * factor];
}

/** One finger pans the plot, and two fingers zoom it. A vertical movement scrolls the page as usual. */
export function followTouch(frame, plot) {
  let start = null;
  const fingers = (event) => {
    const area = plot.graph.getArea();
    const left = frame.getBoundingClientRect().left + area.x;
    const places = [...event.touches].map((touch) => (touch.clientX - left) / area.w);
    const [low, high] = [Math.min(...places), Math.max(...places)];
    return { middle: (low + high) / 2, spread: Math.max(high - low, 0.02) };
  };
  const begin = (event) => {
    start = plot.graph && event.touches.length ? { ...fingers(event), range: plot.visible() } : null;
  };
  const move = (event) => {
    // A touch that cannot be cancelled is scrolling the page.
    if (!start || !event.cancelable) return;
    const now = fingers(event);
    const [from, to] = start.range;
    const width = ((to - from) * start.spread) / now.spread;
    const left = from + start.middle * (to - from) - now.middle * width;
    plot.zoom([left, left + width]);
  };
  for (const type of ["touchstart", "touchend"]) frame.addEventListener(type, begin, { passive: true });
  frame.addEventListener("touchmove", move, { passive: false });
}
