// Everything on the page is built from elements and text nodes, so that no name or note can become markup.

export const find = (selector) => document.querySelector(selector);

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

// These two leave alone what has not changed, so that a screen reader is not told again and a selection stays.

export function say(selector, text) {
  if (find(selector).textContent !== text) find(selector).textContent = text;
}

export function fill(selector, children) {
  const present = [...find(selector).children];
  if (present.length === children.length && present.every((old, i) => old.isEqualNode(children[i]))) return;
  find(selector).replaceChildren(...children);
}

/** Takes [value, text] pairs, hides a choice of one, and returns the value chosen. */
export function offer(selector, choices) {
  const select = find(selector);
  const chosen = select.value;
  fill(
    selector,
    choices.map(([value, text]) => make("option", { value }, text)),
  );
  if (choices.some(([value]) => String(value) === chosen)) select.value = chosen;
  select.hidden = choices.length < 2;
  return select.value;
}
