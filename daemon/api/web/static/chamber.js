// Plots a chamber's temperature against clock time. Zooming in requests more detailed points from the daemon.

import { call, list, whenChanged } from "./api.js";
import { find, setOptions } from "./dom.js";
import { dateTime, hasEnded } from "./format.js";
import { Plot } from "./plot.js";

const plot = new Plot(find("#chamber .plot"), { zoomable: true, dates: true, formatX: dateTime, onZoom: update });
let view = null;
let marks = { key: null, events: [] };

/** A line through the minimum and maximum of each time interval, so that no excursion is hidden. It breaks at gaps. */
function trace({ points, gaps }) {
  const line = [];
  for (const { time_utc: first, last_utc: last, min, max, mean } of points) {
    const falling = line.length > 0 && line[line.length - 1][1] > mean;
    line.push([Date.parse(first), falling ? max : min], [Date.parse(last), falling ? min : max]);
  }
  return [...line, ...gaps.map((gap) => [Date.parse(gap.from_utc) + 1, NaN])];
}

async function read(request) {
  try {
    return await call("GetSeries", request);
  } catch (error) {
    if (error.code !== "NOT_FOUND") throw error;
    return { points: [], gaps: [] };
  }
}

const load = whenChanged(
  async (test, unit, window, cursor) => {
    const { status, bench } = view;
    // The margin lets the lines continue to the edges of the view, and reveals a gap that is wider than the view.
    const margin = window && Math.max((window[1] - window[0]) / 2, 3000 * view.plan.monitoring_interval_s);
    const latest = !window || window[1] >= plot.scene.xRange[1] - 1;
    const range = window && {
      from_utc: new Date(window[0] - margin),
      to_utc: latest ? undefined : new Date(window[1] + margin),
    };
    const [measured, setpoint] = await Promise.all(
      ["temperature_c", "setpoint_c"].map((quantity) => read({ test, unit, quantity, max_points: 1500, ...range })),
    );
    if (marks.key !== `${test} ${cursor}`) {
      const request = { test, kinds: ["step", "readout", "gap"], page_size: 10000 };
      marks = { key: `${test} ${cursor}`, events: await list("ListEvents", "events", request) };
    }
    const times = (kind) => marks.events.filter((event) => event.kind === kind).map((e) => Date.parse(e.time_utc));
    const start = Date.parse(status.started_utc);
    const end = Math.max(Date.parse(hasEnded(status) ? status.updated_utc : bench.now_utc), start + 60000);
    const gaps = measured.gaps.map((gap) => [gap.from_utc, gap.to_utc].map(Date.parse));
    const last = Math.max(start, ...measured.points.slice(-1).map((point) => Date.parse(point.last_utc)));
    if (latest && end - last > 1500 * view.plan.monitoring_interval_s + 5000) gaps.push([last, end]);
    plot.show({
      xLabel: "local time",
      yLabel: `${unit}, °C`,
      xRange: [start, end],
      focus: hasEnded(status) ? undefined : end,
      lines: [
        { label: "setpoint", colour: "s1", width: 1, points: trace(setpoint) },
        { label: "measured", colour: "s0", width: 1.4, points: trace(measured) },
      ],
      marks: [
        { label: "step", colour: "quiet", points: times("step") },
        { label: "readout", colour: "s2", short: true, points: times("readout") },
        { label: "restart", colour: "alarm", points: times("gap") },
      ],
      spans: [
        {
          label: "gap",
          colour: "alarm",
          points: gaps,
        },
      ],
    });
  },
  (reason) => plot.blank(reason),
);

function update() {
  const { status, plan, bench } = view;
  const chamber = setOptions(
    "#chambers",
    plan.chambers.map((name) => [name, name]),
  );
  if (!chamber) return plot.blank("An imported test has no chamber data.");
  const sample = hasEnded(status)
    ? 0
    : Math.floor(Date.parse(bench.now_utc) / Math.min(1000 * plan.monitoring_interval_s, 60000));
  load(status.test, chamber, plot.window, status.event_cursor, sample);
}

find("#chambers").onchange = update;

export function showChamber(next) {
  if (view && view.status.test !== next.status.test) plot.window = null;
  view = next;
  update();
}
