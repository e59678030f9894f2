// Keeps in touch with the daemon, and hands what it says to the parts of the page.

import { call, explain, keepToken, token } from "./api.js";
import { showChamber } from "./chamber.js";
import { showControls, wireControls } from "./controls.js";
import { find, offer, say } from "./dom.js";
import { moment } from "./format.js";
import { showGlance, showNoContact } from "./glance.js";
import { showEvents, showInstruments } from "./log.js";
import { showResults } from "./results.js";

const POLL_MS = 2000;
const PATIENCE_S = 8;

let view = null;
let tests = [];
let heardAt = 0;
let round = 0;
let timer = 0;

async function ask() {
  const chosen = Number(find("#tests").value);
  const [bench, status] = await Promise.all([
    call("GetBench", {}, PATIENCE_S),
    call("GetStatus", { test: chosen }, PATIENCE_S),
  ]);
  if (!status.test) return { bench, status };
  if (tests.length !== bench.tests) tests = (await call("ListTests", {}, PATIENCE_S)).tests;
  // An amendment comes with an event.
  const known = view && view.status.test === status.test && view.status.event_cursor === status.event_cursor;
  return { bench, status, plan: known ? view.plan : await call("GetPlan", { test: status.test }, PATIENCE_S) };
}

function show() {
  const { bench, status, plan } = view;
  document.body.dataset.link = "live";
  document.body.toggleAttribute("data-test", Boolean(plan));
  say("#stale", "");
  say("#bench", bench.name || "adtbench");
  say("#caller", `${bench.caller}, ${bench.role === "ROLE_OPERATOR" ? "operator" : "viewer"}`);
  find("#simulated").hidden = !bench.simulated;
  find("#sign-out").hidden = !token();
  offer("#tests", [
    [0, "Latest test"],
    ...(tests.length > 1 ? tests : []).map((each) => [each.test, `${each.test}: ${each.name}`]),
  ]);
  showGlance(view);
  showControls(view);
  showInstruments(bench.instruments, true);
  if (!status.test) return;
  showChamber(view);
  showResults(view);
  showEvents(view);
}

function loseContact(why) {
  document.body.dataset.link = "lost";
  say("#stale", view ? `No contact since ${moment(heardAt)}. Nothing here is live.` : "");
  showNoContact(why);
  showControls(null);
  if (view) showInstruments(view.bench.instruments, false);
}

function lock(why) {
  document.body.dataset.link = "locked";
  document.title = "Sign in · adtbench";
  say("#sign-in-problem", token() ? why : "");
  for (const part of ["#stale", "#caller"]) say(part, "");
  find("#sign-out").hidden = true;
}

async function poll() {
  const own = ++round;
  clearTimeout(timer);
  const asked = Date.now();
  const [answer, error] = await ask().then(
    (value) => [value],
    (failure) => [null, failure],
  );
  if (own !== round) return;
  if (!error || error.code !== "UNAUTHENTICATED" || token()) timer = setTimeout(poll, POLL_MS);
  if (answer) {
    [view, heardAt] = [answer, asked];
    show();
  } else if (error.code === "UNAUTHENTICATED") {
    lock(`Refused: ${error.message}.`);
  } else {
    // The chosen test may be of another database.
    if (error.code === "NOT_FOUND") find("#tests").value = "0";
    loseContact(explain(error));
  }
}

// A phone that wakes shows the page as it left it, perhaps hours ago.
function checkAge() {
  if (document.body.dataset.link !== "live" || Date.now() - heardAt < 1000 * PATIENCE_S + POLL_MS) return;
  loseContact("It has not been heard from.");
  poll();
}

find("#sign-in").onsubmit = (event) => {
  event.preventDefault();
  keepToken(find("#token").value.trim(), find("#remember").checked);
  find("#token").value = "";
  poll();
};
find("#sign-out").onclick = () => {
  keepToken("");
  location.reload();
};
find("#tests").onchange = poll;
document.addEventListener("visibilitychange", checkAge);
setInterval(() => document.hidden || checkAge(), 500);
wireControls(poll);
poll();
