// The results of the models: reliability, acceleration, convergence, and the table of lifetimes.

import { list, whenChanged } from "./api.js";
import { find, make, setChildren } from "./dom.js";
import * as format from "./format.js";
import { Plot, seriesColour } from "./plot.js";

// The x axis of the Arrhenius plot is linear in 1/T, with higher temperatures on the right.
const toX = (celsius) => -1000 / (celsius + 273.15);
const celsiusAt = (x) => -1000 / x - 273.15;
const CAUSES = { gradual: "gradual degradation alone", sudden: "sudden failures alone" };
const hours = (x) => `${format.number(x)} h`;

function temperatureTicks(from, to) {
  const step = [5, 10, 20, 50].find((each) => celsiusAt(to) - celsiusAt(from) < 8 * each) || 100;
  const first = Math.ceil(celsiusAt(from) / step) * step;
  return Array.from({ length: 9 }, (_, i) => ({ v: toX(first + i * step), label: String(first + i * step) }));
}

const reliability = new Plot(find("#reliability .plot"), { formatX: hours });
const convergence = new Plot(find("#convergence .plot"), { formatX: hours, logarithmic: true });
const arrhenius = new Plot(find("#arrhenius .plot"), {
  logarithmic: true,
  ticksX: temperatureTicks,
  formatX: (x) => `${celsiusAt(x).toFixed(1)} °C`,
});

function showReliability({ fits, reliability: curves }) {
  const lines = fits.flatMap((fit, i) => {
    const { hours: times = [], reliability: shares } = curves.find(({ model }) => model === fit.model) || {};
    const { b10, b50 } = fit.life_hours || {};
    const shape = { label: fit.model, colour: seriesColour(i) };
    return [
      // The two points of a vertical step need different values of x, so that they get separate rows.
      { ...shape, points: times.map((x, j) => [x === times[j - 1] ? x * (1 + 1e-9) : x, 100 * shares[j]]) },
      {
        ...shape,
        dots: true,
        points: [
          [b10, 90],
          [b50, 50],
        ]
          .filter(([life]) => life)
          .map(([life, y]) => [life.value, y]),
      },
    ];
  });
  const end = Math.max(0, ...lines.flatMap(({ points }) => points.slice(-1).map(([x]) => x)));
  if (!end) return reliability.blank("No model gives a lifetime yet.");
  const last = Math.max(0, ...curves.map((curve) => curve.hours[curve.hours.length - 1])) || 1.2 * end;
  reliability.show({
    xLabel: format.hoursAt(fits[0]),
    yLabel: "units surviving, %",
    xRange: [0, last],
    yRange: [0, 104],
    lines,
  });
}

function showArrhenius({ observed, line, activation_energy_ev: energy }, relative) {
  const factor = relative ? 100 : 1;
  const point = ({ condition, per_1000h: rate }) => [toX(condition.temperature_c), factor * rate.value];
  const losses = observed.filter((rate) => rate.per_1000h.value > 0);
  if (new Set(losses.map((rate) => rate.condition.temperature_c)).size < 2 && !line.length) {
    return arrhenius.blank("This plot needs measurable degradation at two temperatures.");
  }
  const others = (rate) => format.condition({ ...rate.condition, temperature_c: undefined });
  const kinds = [...new Set(losses.map(others))];
  const bars = losses.map((rate) => {
    const { value, lower = value, upper = value } = rate.per_1000h;
    const ends = [Math.max(lower, value / 10), upper].map((y) => factor * y);
    return { colour: seriesColour(kinds.indexOf(others(rate))), points: [[point(rate)[0], ...ends]] };
  });
  const xs = [...losses, ...line].map((rate) => point(rate)[0]);
  const ys = [...line.map((rate) => point(rate)[1]), ...bars.flatMap(({ points }) => points[0].slice(1))];
  const intervalText = energy && format.interval(energy, (ev) => ev.toFixed(2));
  arrhenius.show({
    xLabel: "°C, on a scale of 1/T",
    yLabel: relative ? "rate, % per 1000 h" : "rate per 1000 h",
    xRange: [Math.min(...xs) - 0.03, Math.max(...xs) + 0.03],
    yRange: [Math.min(...ys) / 1.3, Math.max(...ys) * 1.3],
    lines: [
      ...losses.map((rate, i) => ({
        label: kinds.length > 1 ? others(rate) : "observed",
        colour: bars[i].colour,
        dots: true,
        points: [point(rate)],
      })),
      {
        label: energy && `${energy.value.toFixed(2)} eV${intervalText && ` (${intervalText})`}`,
        colour: "ink",
        width: 1.2,
        dashed: true,
        points: line.map(point),
      },
    ],
    bars,
  });
}

const loadConvergence = whenChanged(
  async (test, headline) => {
    const which = format.typicalLife(headline);
    const recorded = await list("ListFits", "fits", { test, model: headline.model, page_size: 1000 });
    // Unlike the use condition, a tested condition is measured, so it varies a little from fit to fit.
    const near = (fit) =>
      ["temperature_c", "current_ma"].every(
        (part) =>
          Math.abs((fit.condition[part] || 0) - (headline.condition[part] || 0)) <= (headline.use_condition ? 0 : 2.5),
      );
    const lives = recorded
      .filter(({ fit }) => fit.life_hours && fit.life_hours[which] && near(fit) && fit.threshold === headline.threshold)
      .map(({ test_hours: x, fit }) => ({ x, ...fit.life_hours[which] }));
    if (lives.length < 2) return convergence.blank("This plot needs two readouts that give a lifetime.");
    const last = lives[lives.length - 1];
    const within = (y) => Math.min(Math.max(y, last.value / 20), last.value * 20);
    const band = lives.map(({ x, value, lower, upper = Infinity }) =>
      lower === undefined ? [x, value, value] : [x, within(lower), within(upper)],
    );
    convergence.show({
      xLabel: "test hours",
      yLabel: `${which.toUpperCase()} life, h`,
      xRange: [lives[0].x, last.x],
      yRange: [Math.min(...band.map((at) => at[1])) / 1.1, Math.max(...band.map((at) => at[2])) * 1.1],
      lines: [{ label: headline.model, colour: "s0", points: lives.map(({ x, value }) => [x, value]) }],
      bands: [{ label: "95 % interval", colour: "s0", points: band }],
    });
  },
  (reason) => convergence.blank(reason),
);

function showLifetimes({ fits }) {
  const cell = (life) =>
    life
      ? make("td", {}, `${format.number(life.value)} `, make("span", { class: "quiet" }, format.interval(life)))
      : make("td", {}, "–");
  const row = (name, detail, { b10, b50, mean } = {}) =>
    make("tr", {}, make("td", {}, name, make("span", { class: "quiet" }, detail)), ...[b10, b50, mean].map(cell));
  setChildren("#lives", [
    make("tr", {}, ...[`In ${format.hoursAt(fits[0])}`, "B10", "B50", "Mean"].map((text) => make("th", {}, text))),
    ...fits.flatMap(({ model, statement, life_hours: life, other_life_hours: others }) => [
      row(`${model} `, statement, life),
      ...Object.entries(CAUSES).flatMap(([cause, text]) => (others[cause] ? [row("– ", text, others[cause])] : [])),
    ]),
  ]);
  const warnings = (serious) =>
    [...new Set(fits.flatMap((fit) => format.warningsOf(fit, serious)))].map((warning) => {
      const models = fits.filter((fit) => fit.warnings.includes(warning)).map((fit) => fit.model);
      return make(
        "li",
        serious ? { "data-level": "alarm" } : {},
        models.length === fits.length ? format.capitalise(warning) : `${models.join(", ")}: ${warning}`,
      );
    });
  setChildren("#serious-warnings", warnings(true));
  setChildren("#warnings", warnings(false));
}

export function showModels(test, charts, chart) {
  showReliability(chart);
  showArrhenius(charts.arrhenius, charts.relative);
  showLifetimes(chart);
  loadConvergence(test, chart.fits[0]);
}

export function blankModels(reason) {
  for (const plot of [reliability, arrhenius, convergence]) plot.blank(reason);
  for (const part of ["#lives", "#serious-warnings", "#warnings"]) setChildren(part, []);
}
