// The cohorts over equivalent time, and how far each is from the fitted curve.

import { find } from "./dom.js";
import * as write from "./format.js";
import { Plot, seriesColour } from "./plot.js";

/** The x of these plots is the decimal logarithm of the hours. */
function logarithmicTicks(from, to) {
  const digits = to - from > 3 ? [1] : [1, 2, 5];
  return Array.from({ length: Math.ceil(to - from) + 1 }, (_, i) => 10 ** (Math.floor(from) + i))
    .flatMap((decade) => digits.map((digit) => digit * decade))
    .map((hours) => ({ v: Math.log10(hours), label: write.number(hours) }))
    .filter(({ v }) => v >= from && v <= to);
}

const settings = { ticksX: logarithmicTicks, writeX: (x) => `${write.number(10 ** x)} h` };
const curve = new Plot(find("#cohorts .plot"), settings);
const residuals = new Plot(find("#residuals .plot"), settings);

export function blankCohorts(why) {
  for (const plot of [curve, residuals]) plot.blank(why);
}

export function showCohorts({ cohort_chart: chart, relative }) {
  if (!chart || !chart.cohorts.length) return blankCohorts("This takes three readouts after the first.");
  const factor = relative ? 100 : 1;
  const place = (point) => Math.log10(point.equivalent_hours);
  const shapes = (style, values) =>
    chart.cohorts.map(({ label, points }, i) => ({
      colour: seriesColour(i),
      label: style.dots && (label || "mean of the units"),
      ...style,
      points: points.map((point) => [place(point), ...values(point).map((value) => factor * value)]),
    }));
  const places = chart.cohorts.flatMap(({ points }) => points.map(place));
  const axis = { xLabel: write.hoursAt(chart), xRange: [Math.min(...places) - 0.05, Math.max(...places) + 0.05] };
  curve.show({
    ...axis,
    yLabel: relative ? "mean, % of initial" : "mean",
    lines: [
      ...shapes({ dots: true }, ({ observed }) => [observed]),
      ...shapes({ label: "fitted curve", colour: "ink", width: 1.2 }, ({ fitted }) => [fitted.value]),
    ],
  });
  residuals.show({
    ...axis,
    yLabel: relative ? "mean minus curve, points" : "mean minus curve",
    lines: shapes({ dots: true }, ({ observed, fitted }) => [observed - fitted.value]),
    bands: shapes({}, ({ fitted }) => [fitted.lower - fitted.value, fitted.upper - fitted.value]),
    levels: [{ colour: "ink", points: [0] }],
  });
}
