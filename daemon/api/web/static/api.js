// Calls to the daemon. The token goes in a header and never in a cookie, which other sites could have sent.

const TOKEN = "adtbench-token";

export class Refusal extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

export const token = () => sessionStorage.getItem(TOKEN) || localStorage.getItem(TOKEN);

export function keepToken(value, lasting) {
  for (const storage of [sessionStorage, localStorage]) storage.removeItem(TOKEN);
  if (value) (lasting ? localStorage : sessionStorage).setItem(TOKEN, value);
}

async function post(method, request, seconds, read) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), 1000 * seconds);
  try {
    const response = await fetch(`api/v1/${method}`, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...(token() ? { Authorization: `Bearer ${token()}` } : {}) },
      body: JSON.stringify(request),
      signal: abort.signal,
    });
    if (!response.ok) throw new Refusal(await response.json());
    return await read(response);
  } finally {
    clearTimeout(timer);
  }
}

export const call = (method, request = {}, seconds = 120) => post(method, request, seconds, (r) => r.json());

export const download = (request) => post("Export", request, 1800, (response) => response.blob());

/** Every page of a list. */
export async function list(method, field, request) {
  const items = [];
  let page = { next_page_token: "" };
  do {
    page = await call(method, { ...request, page_token: page.next_page_token });
    items.push(...page[field]);
  } while (page.next_page_token);
  return items;
}

export const requestId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export const explain = (error) => (error instanceof Refusal ? error.message : "The daemon did not answer.");

/**
 * Returns a function that has `load` run when its arguments have changed, or the last try failed. One load
 * runs at a time, and then the latest arguments have their turn.
 */
export function whenChanged(load, fail) {
  let loaded = null;
  let wanted = null;
  let busy = false;
  return async (...values) => {
    wanted = values;
    if (busy) return;
    busy = true;
    try {
      while (JSON.stringify(wanted) !== loaded) {
        const key = JSON.stringify(wanted);
        await load(...wanted);
        loaded = key;
      }
    } catch (error) {
      loaded = null;
      if (error instanceof Refusal) fail(error.message);
      // A lost connection shows at the top of the page. Anything else is a fault of this code.
      else if (!/fetch|network|load failed|abort/i.test(error.message)) throw error;
    } finally {
      busy = false;
    }
  };
}
