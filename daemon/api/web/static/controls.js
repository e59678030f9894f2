// What an operator can do, and the downloads.

import { Refusal, call, download, explain, requestId } from "./api.js";
import { find, make, say } from "./dom.js";
import { hasEnded, stateOf } from "./format.js";

const BUTTONS = { acknowledge: "Acknowledge", resume: "ResumeTest", pause: "PauseTest", stop: "StopTest" };

let shown = null;
let busy = false;

export function showControls(view) {
  const { bench, status } = view || {};
  shown = status;
  const operator = Boolean(view) && bench.role === "ROLE_OPERATOR";
  const state = operator && !hasEnded(status) ? stateOf(status) : "";
  const offered = {
    acknowledge: state === "safe" || (operator && status.unacknowledged > 0),
    resume: ["paused", "holding", "error"].includes(state),
    pause: state === "running",
    stop: !["", "safe", "stopping"].includes(state),
  };
  for (const id of Object.keys(BUTTONS)) {
    find(`#${id}`).hidden = !offered[id];
    find(`#${id}`).disabled = busy;
  }
  if (view) find("#note").hidden = !operator;
  find("#note button").disabled = !view;
}

async function steer(method, test, refresh) {
  busy = true;
  for (const id of Object.keys(BUTTONS)) find(`#${id}`).disabled = true;
  say("#control-problem", "");
  try {
    await call(method, { test, request_id: requestId() });
  } catch (error) {
    say("#control-problem", explain(error) + (error instanceof Refusal ? "" : " Check whether it took effect."));
  } finally {
    busy = false;
  }
  refresh();
}

function confirmStop(refresh) {
  const { test, name } = shown;
  const dialog = find("#confirm-stop");
  say("#stop-title", `Stop test ${test}, “${name}”?`);
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue === "stop" && steer(BUTTONS.stop, test, refresh);
  dialog.showModal();
}

/** The same text keeps its request id until it has been taken, so that a second try cannot double it. */
function wireNote(refresh) {
  const field = find("#note-text");
  let pending = {};
  find("#note").onsubmit = async (event) => {
    event.preventDefault();
    if (!shown) return;
    if (pending.text !== field.value || pending.test !== shown.test) {
      pending = { test: shown.test, text: field.value, request_id: requestId() };
    }
    const sent = pending;
    try {
      await call("AddNote", sent);
      if (field.value === sent.text) field.value = "";
      if (pending === sent) pending = {};
      say("#note-problem", "");
    } catch (error) {
      say("#note-problem", explain(error));
    }
    refresh();
  };
}

async function save(button) {
  if (!shown) return;
  const { test } = shown;
  button.disabled = true;
  say("#download-problem", "");
  try {
    const href = URL.createObjectURL(await download({ test, format: `EXPORT_FORMAT_${button.dataset.format}` }));
    make("a", { href, download: `test-${test}-${button.dataset.ending}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } catch (error) {
    say("#download-problem", explain(error));
  } finally {
    button.disabled = false;
  }
}

export function wireControls(refresh) {
  for (const [id, method] of Object.entries(BUTTONS)) {
    find(`#${id}`).onclick = () => (id === "stop" ? confirmStop(refresh) : steer(method, shown.test, refresh));
  }
  wireNote(refresh);
  for (const button of document.querySelectorAll("[data-format]")) button.onclick = () => save(button);
}
