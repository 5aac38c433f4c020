// Small parts that every page uses.

import { el, newId, say } from "../dom.js";

const TOAST_MS = 10_000;

export const brand = () =>
  el(
    "span",
    { class: "brand" },
    el("img", { src: "/console/icon.svg", alt: "", width: 22, height: 22 }),
    "Basepoint",
  );

/** A tone is "note", "warn" or "bad". The words always say it too, so colour is never alone. */
export const tag = (words, tone = "") => el("span", { class: `tag ${tone}` }, words);
export const soft = (...words) => el("span", { class: "soft" }, words);
export const scrolling = () => el("div", { class: "body stack", tabindex: 0 });

export function panel(title, tools, ...content) {
  const heading = title instanceof Node ? title : el("h2", null, title);
  heading.id = newId();
  const header = el("header", { class: "row" }, heading, el("div", { class: "row push" }, tools));
  return el("section", { class: "panel", "aria-labelledby": heading.id }, header, content);
}

/** `pairs` are [term, value]. One with an empty value is left out. */
export const facts = (pairs) =>
  el(
    "dl",
    { class: "facts" },
    pairs
      .filter((pair) => pair?.[1])
      .map(([term, value]) => el("div", null, el("dt", null, term), el("dd", null, value))),
  );

export function field(name, input, hint) {
  const note = hint && el("span", { class: "soft", id: newId() }, hint);
  input.id = newId();
  if (note) input.setAttribute("aria-describedby", note.id);
  return el("div", { class: "field" }, el("label", { for: input.id }, name), input, note);
}

/** `options` are [value, words]. */
export const choice = (name, options, onchange) =>
  el(
    "select",
    { "aria-label": name, onchange },
    options.map(([value, words]) => el("option", { value }, words)),
  );

export function checkbox(name, onchange) {
  const input = el("input", { type: "checkbox", onchange });
  return { input, element: el("label", null, input, name) };
}

export const toastArea = el("div", { class: "toast message", role: "status" });
let toastTimer;

export function toast(words, tone = "note") {
  toastArea.className = `toast message ${tone}`;
  toastArea.textContent = words;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => say(toastArea, ""), TOAST_MS);
}

export const complain = (fault) => toast(fault.message, "bad");

/** The button is marked busy and not disabled, which would drop the keyboard's focus. */
async function once(button, work, fail) {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = "true";
  try {
    await work();
  } catch (fault) {
    if (fault instanceof TypeError) reportError(fault);
    fail(fault);
  }
  button.ariaBusy = "false";
}

/** A button whose work may be slow, or fail. */
export function action(words, work, attributes, fail = complain) {
  const button = el(
    "button",
    { type: "button", ...attributes, onclick: () => once(button, work, fail) },
    words,
  );
  return button;
}

/** A form that shows why it was refused. */
export function form(attributes, verb, submit, parts, otherButtons) {
  const fault = el("p", { class: "message bad", role: "alert" });
  const button = el("button", { class: "primary" }, verb);
  function onsubmit(event) {
    event.preventDefault();
    say(fault, "");
    once(button, submit, (refusal) => say(fault, refusal.message));
  }
  return el(
    "form",
    { ...attributes, onsubmit },
    parts,
    el("div", { class: "row" }, button, otherButtons),
    fault,
  );
}

/** A modal dialog. `content(close)` makes what is under its title. */
export function dialog(title, content, kind = "") {
  const heading = el("h2", { id: newId() }, title);
  const [opener, main] = [document.activeElement, document.querySelector("main")];
  const twins = () =>
    [...main.querySelectorAll("button")].filter((each) => each.textContent === opener.textContent);
  const before = twins();
  const box = el("dialog", { class: kind, "aria-labelledby": heading.id });
  box.append(
    el(
      "div",
      { class: "stack" },
      heading,
      content(() => box.close()),
    ),
  );
  box.addEventListener("close", () => {
    box.remove();
    if (opener.isConnected) return;
    // A live update redrew the page meanwhile. If a row came or went, no button is the same one.
    const now = twins();
    ((now.length === before.length && now[before.indexOf(opener)]) || main).focus();
  });
  document.body.append(box);
  box.showModal();
}
