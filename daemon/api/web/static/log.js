// Events and instruments.

import { call, whenChanged } from "./api.js";
import { fill, find, make } from "./dom.js";
import { capital, moment, number } from "./format.js";

const FILTERS = { all: {}, warning: { least_severity: "warning" }, note: { kinds: ["note"] } };
const MOST = 10000;
let status = null;
let size = 50;

function entry(event) {
  const facts = [
    moment(event.time_utc),
    `${number(Math.round(100 * event.test_hours) / 100, 5)} h`,
    event.severity !== "info" && event.severity,
    event.kind === "note" && "note",
    event.actor && `by ${event.actor}`,
  ];
  return make(
    "li",
    { "data-level": event.severity },
    make("p", {}, event.kind === "note" ? event.message : capital(event.message)),
    make("div", { class: "quiet" }, facts.filter(Boolean).join(" · ")),
  );
}

const quietly = (text) => fill("#event-list", [make("p", { class: "quiet" }, text)]);

const load = whenChanged(async (test, filter, count) => {
  const page = await call("ListEvents", { test, newest_first: true, page_size: count, ...FILTERS[filter] });
  if (page.events.length) fill("#event-list", page.events.map(entry));
  else quietly("There are none.");
  find("#older").hidden = !page.next_page_token || count === MOST;
}, quietly);

const update = () => load(status.test, find("#event-filter").value, size, status.event_cursor);

find("#event-filter").onchange = update;
find("#older").onclick = () => {
  size = Math.min(4 * size, MOST);
  update();
};

export function showEvents(view) {
  status = view.status;
  update();
}

/** With `live` false, the health of each is not known. */
export function showInstruments(instruments, live) {
  fill(
    "#instrument-list",
    instruments.map(({ name, driver, identity, problem, in_use: used }) => {
      let [level, health] = problem ? ["alarm", "out of use"] : ["good", "answers"];
      if (!used || !live) [level, health] = ["info", live ? "idle" : "not known"];
      return make(
        "li",
        { "data-level": level },
        make("strong", {}, name),
        make("span", {}, health),
        make("div", { class: "quiet" }, (live && problem) || identity || driver),
      );
    }),
  );
}
