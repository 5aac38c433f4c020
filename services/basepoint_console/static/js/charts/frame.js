// What the line charts share: a plot that fits its panel, axes, lines and legend keys.

import { el, svg } from "../dom.js";

const MARGIN = { left: 52, right: 14, top: 20, bottom: 22 };
// Each series has a shape as well as a colour.
const SHAPES = [
  "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  "M-3.5-3.5h7v7h-7z",
  "M0-5l5 8.5h-10z",
  "M0-5l5 5l-5 5l-5-5z",
  "M0 5l5-8.5h-10z",
  "M-1.7-5h3.4v3.3h3.3v3.4h-3.3v3.3h-3.4v-3.3h-3.3v-3.4h3.3z",
  "M5 0l-8.5 5v-10z",
  "M-5 0l8.5 5v-10z",
];

/** `draw(box)` is called whenever the panel's size changes, and by `redraw`. */
export function plotArea(draw, ...children) {
  const element = el("div", { class: "plot" }, children);
  function redraw() {
    const { clientWidth: width, clientHeight: height } = element;
    const { left, right, top, bottom } = MARGIN;
    if (width > 100 && height > 60)
      draw({ width, height, left, top, right: width - right, bottom: height - bottom });
  }
  new ResizeObserver(redraw).observe(element);
  return { element, redraw };
}

const tickWords = (value) => value.toLocaleString("en-US").replace("-", "−");

export function axes(box, y, yTitle, x, xTicks, xWords = tickWords) {
  const across = y
    .ticks(Math.max(3, (box.bottom - box.top) / 36))
    .map((value) => [
      svg("line", { class: "grid-line", x1: box.left, x2: box.right, y1: y(value), y2: y(value) }),
      svg("text", { x: box.left - 6, y: y(value) + 4, "text-anchor": "end" }, tickWords(value)),
    ]);
  const along = xTicks.map((value) => [
    svg("line", { class: "rule", x1: x(value), x2: x(value), y1: box.bottom, y2: box.bottom + 4 }),
    svg("text", { x: x(value), y: box.bottom + 16, "text-anchor": "middle" }, xWords(value)),
  ]);
  const base = svg("line", {
    class: "rule",
    x1: box.left,
    x2: box.right,
    y1: box.bottom,
    y2: box.bottom,
  });
  return [across, along, base, svg("text", { x: 10, y: 12 }, yTitle)];
}

function coloured(node, style) {
  node.style.color =
    style.number == null ? "var(--ink)" : `var(--series-${style.number % SHAPES.length})`;
  return node;
}

/** A style has `number` (of its colour and shape; none for ink) and `kind` (CSS classes). */
export function line(points, style, moreKind = "") {
  const d = points
    .map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`)
    .join("");
  return coloured(svg("path", { class: `series ${style.kind ?? ""} ${moreKind}`, d }), style);
}

export function marker(x, y, style) {
  if (style.number == null) return null;
  const d = SHAPES[style.number % SHAPES.length];
  return coloured(svg("path", { class: "dot", d, transform: `translate(${x} ${y})` }), style);
}

export const legendKey = (style, marked = true) =>
  svg(
    "svg",
    { width: 22, height: 12, "aria-hidden": "true" },
    line(
      [
        [0, 6],
        [22, 6],
      ],
      style,
    ),
    marked && marker(11, 6, style),
  );
