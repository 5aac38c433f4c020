// A resource's curves on one chart, with its dispatch range, its LMP and its base point.

import { el, fill, newId, svg } from "../dom.js";
import { dollars, mw } from "../format.js";
import { axes, legendKey, line, marker, plotArea } from "./frame.js";
import { extent, linear, padded } from "./scales.js";

/** `show({curves, limits, basePoint, lmp, prices})`. A curve has `name`, `points` and `style`.
 * The price axis takes in `prices`; what lies beyond is cut off. */
export function curveChart() {
  const [picture, legend, clip] = [
    svg("svg", { role: "img" }),
    el("div", { class: "legend row" }),
    newId(),
  ];
  const plot = plotArea(draw, picture);
  let data;

  function draw(whole) {
    if (!data) return;
    const box = { ...whole, bottom: whole.bottom - 14 };
    const {
      curves,
      limits: [ldl, hdl],
      basePoint,
      lmp,
    } = data;
    const sizes = [
      ldl,
      hdl,
      basePoint,
      ...curves.filter((each) => !each.outside).flatMap((each) => each.points.map(([at]) => at)),
    ];
    const x = linear(padded(extent(sizes), 0.04), [box.left, box.right]);
    const y = linear(padded(extent([lmp, ...data.prices]), 0.12), [box.bottom, box.top]);
    const area = { y: box.top, height: box.bottom - box.top };
    const leftHalf = x(basePoint) < (box.left + box.right) / 2;
    fill(
      picture,
      svg(
        "clipPath",
        { id: clip },
        svg("rect", { x: box.left, width: box.right - box.left, ...area }),
      ),
      svg("rect", { class: "band", x: x(ldl), width: Math.max(x(hdl) - x(ldl), 2), ...area }),
      axes(box, y, "$/MWh", x, x.ticks(8)),
      svg("text", { x: box.right, y: whole.height - 6, "text-anchor": "end" }, "MW"),
      svg(
        "text",
        {
          x: Math.min(Math.max(x((ldl + hdl) / 2), 150), box.right - 80),
          y: 13,
          "text-anchor": "middle",
        },
        `LDL ${mw(ldl)} to HDL ${mw(hdl)}`,
      ),
      svg("line", {
        class: "rule",
        x1: box.left,
        x2: box.right,
        y1: y(lmp),
        y2: y(lmp),
        "stroke-dasharray": "1 3",
      }),
      svg(
        "g",
        { "clip-path": `url(#${clip})` },
        curves.map(({ points, style, marked }) => [
          line(
            points.map(([at, price]) => [x(at), y(price)]),
            style,
          ),
          marked && points.map(([at, price]) => marker(x(at), y(price), style)),
        ]),
      ),
      svg("circle", { class: "dot", cx: x(basePoint), cy: y(lmp), r: 6 }),
      svg(
        "text",
        {
          class: "mark",
          x: x(basePoint) + (leftHalf ? 12 : -12),
          y: y(lmp) - 9,
          "text-anchor": leftHalf ? "start" : "end",
        },
        `Base point ${mw(basePoint)} MW, LMP ${dollars(lmp)}`,
      ),
    );
  }

  function show(given) {
    data = given;
    picture.ariaLabel = `Curves: ${data.curves.map((each) => each.name).join("; ")}. Their points are listed beside the chart.`;
    fill(
      legend,
      data.curves.map(({ name, style, marked }) =>
        el("span", null, legendKey(style, Boolean(marked)), name),
      ),
    );
    plot.redraw();
  }
  return { elements: [legend, plot.element], show };
}
