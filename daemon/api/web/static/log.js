// The list of events and the list of instruments.

import { call, whenChanged } from "./api.js";
import { find, make, setChildren } from "./dom.js";
import { capitalise, dateTime, number } from "./format.js";

const FILTERS = { all: {}, warning: { least_severity: "warning" }, note: { kinds: ["note"] } };
const MAX_EVENTS = 10000;
let status = null;
let size = 50;

function entry(event) {
  const facts = [
    dateTime(event.time_utc),
    `${number(Math.round(100 * event.test_hours) / 100, 5)} h`,
    event.severity !== "info" && event.severity,
    event.kind === "note" && "note",
    event.actor && `by ${event.actor}`,
  ];
  return make(
    "li",
    { "data-level": event.severity },
    make("p", {}, event.kind === "note" ? event.message : capitalise(event.message)),
    make("div", { class: "quiet" }, facts.filter(Boolean).join(" · ")),
  );
}

const showMessage = (text) => setChildren("#event-list", [make("p", { class: "quiet" }, text)]);

const load = whenChanged(async (test, filter, count) => {
  const page = await call("ListEvents", { test, newest_first: true, page_size: count, ...FILTERS[filter] });
  if (page.events.length) setChildren("#event-list", page.events.map(entry));
  else showMessage("There are no events to show.");
  find("#older").hidden = !page.next_page_token || count === MAX_EVENTS;
}, showMessage);

const update = () => load(status.test, find("#event-filter").value, size, status.event_cursor);

find("#event-filter").onchange = update;
find("#older").onclick = () => {
  size = Math.min(4 * size, MAX_EVENTS);
  update();
};

export function showEvents(view) {
  status = view.status;
  update();
}

/** If `live` is false, the daemon is unreachable, so the health of the instruments is unknown. */
export function showInstruments(instruments, live) {
  setChildren(
    "#instrument-list",
    instruments.map(({ name, driver, identity, problem, in_use: used }) => {
      let [level, health] = problem ? ["alarm", "not available"] : ["good", "responding"];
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
