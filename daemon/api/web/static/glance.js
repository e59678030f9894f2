// The top of the page: is everything all right, and where does the test stand.

import { call, whenChanged } from "./api.js";
import { fill, find, make, say } from "./dom.js";
import * as write from "./format.js";

const LAMPS = { good: "✓", warning: "!", alarm: "✕", info: "–" };
const PHASES = {
  PHASE_SETTLING: "waiting for a stable temperature",
  PHASE_READING: "reading the units",
  PHASE_STRESS: "under stress",
  PHASE_DONE: "finishing",
};
const VERDICTS = { requirement_shown: "Requirement met", requirement_refuted: "Requirement NOT met" };
const MOST_SHOWN = 4;

let unseen = [];
const loadUnseen = whenChanged(
  async (test, count) => {
    const request = { test, least_severity: "warning", newest_first: true, page_size: Math.min(count, MOST_SHOWN) };
    unseen = count ? (await call("ListEvents", request)).events : [];
  },
  () => (unseen = []),
);

const isUnreliable = ({ fits }) => fits.length > 0 && fits[0].serious_codes.length > 0;

function judgeEnded(status) {
  const state = write.stateOf(status);
  const warnings = status.unacknowledged ? `, with ${write.count(status.unacknowledged, "warning")}` : "";
  const calm = state === "completed" ? "good" : "info";
  const level = warnings || isUnreliable(status) || status.verdict === "requirement_refuted" ? "warning" : calm;
  return [level, (VERDICTS[status.verdict] || write.capital(state)) + warnings, `${status.name} · ${status.reason}`];
}

function judge(status) {
  const state = write.stateOf(status);
  const reason = write.capital(status.reason);
  const byHand = status.chambers_set_by_hand.map((name) => ` Chamber ${name} stays as it is until it is turned down.`);
  const off = byHand.length ? "The current is off." : "The outputs are off.";
  const outputs = (status.outputs_confirmed ? off : "The outputs are NOT confirmed off.") + byHand.join("");
  const urgent = status.alarms.length || !status.outputs_confirmed ? "alarm" : "warning";
  if (state === "idle") return ["info", "No test yet", "Start one with adtbench start."];
  if (write.hasEnded(status)) return judgeEnded(status);
  if (state === "safe") return ["alarm", "Tripped, and latched safe", `${reason}. ${outputs}`];
  if (state === "error") return ["alarm", "The program has failed", `${reason}. ${outputs}`];
  if (state === "holding") return [urgent, "Waiting for an operator", `${reason}. ${outputs}`];
  if (state !== "running") return [urgent, write.capital(state), `${reason}. ${outputs}`];
  const doing = `${status.name} · ${PHASES[status.phase]}`;
  if (status.alarms.length) return ["alarm", `Running, with ${write.count(status.alarms.length, "problem")}`, doing];
  if (status.unacknowledged)
    return ["warning", `Running, with ${write.count(status.unacknowledged, "warning")}`, doing];
  if (isUnreliable(status)) return ["warning", "Running, but the lifetime is not reliable", doing];
  return ["good", "All is well", doing];
}

function announce(level, verdict, situation) {
  find("#glance").dataset.level = level;
  say("#lamp", LAMPS[level]);
  say("#verdict", verdict);
  say("#situation", situation);
  document.title = `${LAMPS[level]} ${verdict} · ${find("#bench").textContent}`;
}

function concerns(status) {
  const item = (level, text) => make("li", { "data-level": level }, text);
  const past = status.unacknowledged ? unseen : [];
  const more = past.length ? status.unacknowledged - past.length : 0;
  const serious = status.fits.length ? write.warningsOf(status.fits[0], true) : [];
  return [
    ...status.alarms.map((alarm) => item("alarm", `Now: ${alarm.message}`)),
    ...serious.map((warning) => item("warning", `The lifetime is not reliable: ${warning}.`)),
    ...past.map((event) => item(event.severity, `${write.moment(event.time_utc)}: ${event.message}`)),
    ...(more > 0 ? [item("warning", `And ${more} more, under Events.`)] : []),
  ];
}

const tile = (id, label, value, detail) =>
  make(
    "div",
    { class: "tile", id: id && `tile-${id}` },
    make("div", { class: "quiet" }, label),
    make("strong", {}, value),
    make("div", { class: "quiet" }, detail),
  );

function lifeTile(status) {
  const { fits, fitted_readout: fitted, readouts } = status;
  const [fit] = fits;
  const none = write.hasEnded(status) ? "None" : "None yet";
  const behind = fitted < readouts - 1 && `Until readout ${fitted}; the rest is being fitted`;
  if (!fit) return tile("life", "Lifetime", none, "It takes a few readouts.");
  if (!fit.usable) return tile("life", "Lifetime", none, behind || write.capital(fit.warnings[0]));
  const which = write.typicalLife(fit);
  const life = fit.life_hours[which];
  const at = write.condition(fit.condition);
  const detail = [
    fit.serious_codes.length && "NOT RELIABLE",
    write.interval(life) && `95 %: ${write.interval(life)} h`,
    fit.warnings.length && `${write.count(fit.warnings.length, "caveat")} below`,
    behind,
  ];
  return tile(
    "life",
    `${which.toUpperCase()} life${at && ` at ${at}`}`,
    `${write.number(life.value)} h`,
    detail.filter(Boolean).join(" · "),
  );
}

function timeTiles(bench, status) {
  if (status.hours_to_end === undefined)
    return [tile("end", "Readouts", String(status.readouts), `ended ${write.moment(status.updated_utc)}`)];
  const running = write.stateOf(status) === "running";
  const due = (hours) => (running ? write.moment(Date.parse(bench.now_utc) + 3.6e6 * hours) : "once resumed");
  const next = status.hours_to_readout;
  return [
    next > 0
      ? tile("readout", "Next readout in", write.span(next), due(next))
      : tile("readout", "Next readout", running ? "Under way" : "Due", `${status.readouts} done`),
    tile("end", "Ends in", write.span(status.hours_to_end), due(status.hours_to_end)),
  ];
}

const chamberTile = ({ name, temperature_c: measured, setpoint_c: setpoint }, byHand) =>
  tile(
    undefined,
    `Chamber ${name}`,
    measured === undefined ? "No reading" : `${measured.toFixed(1)} °C`,
    setpoint === undefined
      ? "setpoint not known"
      : `${byHand.includes(name) ? "set it by hand" : "set"} to ${write.number(setpoint, 4)} °C`,
  );

function showProgress(status, plan) {
  let left = status.test_hours;
  const bars = plan.steps.map(({ hours }) => {
    const bar = make("div", {}, make("span"));
    bar.style.flex = String(hours);
    bar.firstChild.style.width = `${100 * Math.min(Math.max(left / hours, 0), 1)}%`;
    left -= hours;
    return bar;
  });
  fill("#progress", bars);
  find("#progress").setAttribute("aria-valuenow", Math.round((100 * status.test_hours) / status.planned_hours));
}

export function showGlance({ bench, status, plan }) {
  announce(...judge(status));
  loadUnseen(status.test, status.unacknowledged, status.event_cursor);
  fill("#concerns", concerns(status));
  if (!plan) return ["#tiles", "#progress"].forEach((part) => fill(part, []));
  const done = Math.floor(10 * status.test_hours + 1e-6) / 10;
  const hours = `${write.number(done, 7)} of ${write.number(status.planned_hours, 7)} h`;
  fill("#tiles", [
    lifeTile(status),
    tile("step", "Step", `${status.step} of ${status.steps}`, hours),
    ...status.chambers.map((chamber) => chamberTile(chamber, status.chambers_set_by_hand)),
    ...timeTiles(bench, status),
  ]);
  showProgress(status, plan);
}

/** Leaves nothing that could pass for the present. */
export function showNoContact(why) {
  announce("alarm", "The daemon is unreachable", `${why} The state of the bench is not known. This page keeps trying.`);
  for (const part of ["#concerns", "#tiles", "#progress"]) fill(part, []);
}
