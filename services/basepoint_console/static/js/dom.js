// Elements are built only here, and text only as text nodes, so a name can never become markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "function") node.addEventListener(name.replace(/^on/, ""), value);
    else if (value != null && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export const el = (name, attributes, ...children) =>
  filled(document.createElement(name), attributes, children);

export const svg = (name, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

/** Replace a node's children. Null and false are left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((each) => each != null && each !== false));
  return node;
}

const FOCUSABLE = "a[href], button:enabled, input, select";

/** Like `fill`, for a live update: the keyboard stays on the control that it was on. */
export function refill(node, ...children) {
  const was = node.contains(document.activeElement) ? document.activeElement : null;
  const words = (each) => each.getAttribute("aria-label") ?? each.textContent;
  const place = [...node.querySelectorAll(FOCUSABLE)].indexOf(was);
  fill(node, children);
  if (place < 0) return;
  const now = [...node.querySelectorAll(FOCUSABLE)];
  (now.find((each) => words(each) === words(was)) ?? now[place] ?? now.at(-1))?.focus();
}

/** Set text only if it differs, so that a live region does not repeat itself. */
export function say(node, words) {
  if (node.textContent !== words) node.textContent = words;
}

let ids = 0;
export const newId = () => `id-${++ids}`;
