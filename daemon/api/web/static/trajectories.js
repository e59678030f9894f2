// Each unit's readouts, with the headline model's forecast and the threshold.

import { find } from "./dom.js";
import { hoursAt, number } from "./format.js";
import { Plot, seriesColour } from "./plot.js";

let shown = null;
const plot = new Plot(find("#trajectories .plot"), {
  zoomable: true,
  writeX: (hours) => `${number(hours, 5)} h`,
  onPick: (unit) => unit && shown.pick(unit),
});

/** The test hours at which a timeline reaches so many equivalent hours. */
function testHours({ test_hours: tested, equivalent_hours: equivalent }, hours) {
  const next = equivalent.findIndex((each, i) => i > 0 && each >= hours * (1 - 1e-9));
  if (next < 0) return NaN;
  const share = (hours - equivalent[next - 1]) / (equivalent[next] - equivalent[next - 1]) || 0;
  return tested[next - 1] + share * (tested[next] - tested[next - 1]);
}

/** Over equivalent hours one forecast holds for all. Over test hours each history of stress has its own. */
function forecasts(chart, equivalent, factor) {
  const timelines = chart.timelines.filter((timeline) => timeline.equivalent_hours.length);
  return (equivalent ? timelines.slice(0, 1) : timelines).map((timeline) =>
    chart.forecast
      .map(({ hours, mean, unit: { value, lower = value, upper = value } }) => [
        equivalent ? hours : testHours(timeline, hours),
        ...[lower, upper, mean.value].map((y) => factor * y),
      ])
      .filter(([x]) => Number.isFinite(x)),
  );
}

function draw() {
  const { chart, relative, unit: chosen } = shown;
  const [fit] = chart.fits;
  if (!chart.trajectories.length) return plot.blank("No unit has been read twice at this condition.");
  const convertible = chart.trajectories[0].equivalent_hours.length > 0;
  find("#time-axis").hidden = !convertible;
  const equivalent = convertible && find("#time-axis").value === "equivalent";
  const factor = relative ? 100 : 1;
  const units = chart.trajectories.map((unit) => ({
    name: unit.unit,
    label: chart.timelines.length > 1 ? chart.timelines[unit.timeline].label : "units",
    colour: seriesColour(unit.timeline),
    width: 0.7,
    // Rounding lets units of one string share their rows.
    points: unit.values.map((value, i) => [
      Number((equivalent ? unit.equivalent_hours : unit.test_hours)[i].toPrecision(5)),
      factor * value,
    ]),
  }));
  const bands = forecasts(chart, equivalent, factor);
  const read = Math.max(...units.map(({ points }) => points[points.length - 1][0]));
  // The coolest group may need a lifetime of test hours to get anywhere.
  const end = Math.min(Math.max(read, ...bands.flat().map(([x]) => x)), equivalent ? Infinity : 12 * read);
  const threshold = factor * fit.threshold;
  const [low, high] = units
    .flatMap(({ points }) => points)
    .reduce(([least, most], [, y]) => [Math.min(least, y), Math.max(most, y)], [threshold, threshold]);
  plot.show({
    xLabel: equivalent ? `equivalent ${hoursAt(fit)}` : "test hours",
    yLabel: fit.indicator.replace(/_/g, " ") + (relative ? ", % of initial" : ""),
    xRange: [0, end],
    yRange: [low - 0.15 * (high - low), high + 0.08 * (high - low)],
    focus: read,
    lines: [
      ...units,
      ...bands.map((band) => ({
        label: `mean, by ${fit.model}`,
        colour: "ink",
        points: band.map((at) => [at[0], at[3]]),
      })),
      ...units
        .filter(({ name }) => name === chosen)
        .map((unit) => ({ ...unit, label: chosen, colour: "s4", width: 2.2 })),
    ],
    levels: [{ label: "threshold", colour: "alarm", points: [threshold] }],
    bands: bands.map((points) => ({ label: "one unit, 95 %", colour: "s0", points })),
  });
}

find("#time-axis").onchange = () => {
  plot.window = null;
  if (shown) draw();
};

/** Takes `chart`, `relative`, `key`, the chosen `unit`, and `pick` to choose another. */
export function showTrajectories(next) {
  if (shown && shown.key !== next.key) plot.window = null;
  shown = next;
  draw();
}

export function blankTrajectories(why) {
  shown = null;
  plot.blank(why);
}
