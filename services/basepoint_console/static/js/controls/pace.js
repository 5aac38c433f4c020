// Pausing, stepping and speeding simulated time. A market in real time shows none of it.

import { el, refill } from "../dom.js";
import { facts, tag } from "../parts/widgets.js";
import { controlButton } from "./control_dialog.js";

export function paceButtons(caller) {
  const element = el("div", { class: "row", role: "group", "aria-label": "Simulated time" });
  const button = (label, action) =>
    controlButton(caller, "operator", label, "pace-clock", { action });
  let shown;
  function show({ simulated, paused, speed }) {
    element.hidden = !simulated;
    const key = JSON.stringify([simulated, paused, speed]);
    if (key === shown) return;
    shown = key;
    const pace = paused ? tag("Paused", "warn") : speed ? `${speed}×` : "full speed";
    refill(
      element,
      simulated && [
        facts([["Clock", pace]]),
        paused ? button("Play…", "play") : button("Pause…", "pause"),
        button("Step…", "step"),
        !paused && button("Speed…", "play"),
      ],
    );
  }
  element.hidden = true;
  return { element, show };
}
