// Every bus's LMP on a canvas, which pans and zooms. Pointing redraws only a layer above it.

import { el, fill, say } from "../dom.js";
import { dollars, whole } from "../format.js";
import { busSites, nearest, neighbour } from "./bus_sites.js";
import { plotArea } from "./frame.js";
import { classColours, priceClasses } from "./price_colours.js";

const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const [KEY_PX, EDGE_PX, REACH_PX, DRAG_PX, MAX_ZOOM] = [70, 10, 24, 4, 200];
const ABOUT =
  "Map of bus LMPs. The arrows move between buses, Enter explains one, plus and minus zoom.";

export function priceMap(onPick) {
  const dots = el("canvas", { "aria-hidden": "true" });
  const rings = el("canvas", { tabindex: 0, role: "application", "aria-label": ABOUT });
  const [key, readout] = [
    el("div", { class: "map-key" }),
    el("div", { class: "readout", role: "status" }),
  ];
  const button = (words, name, by) =>
    el("button", { "aria-label": name, onclick: () => zoom(by) }, words);
  const buttons = el(
    "div",
    { class: "map-zoom row" },
    button("+", "Zoom in", 1.6),
    button("−", "Zoom out", 1 / 1.6),
  );
  const plot = plotArea(draw, dots, rings, key, readout, buttons);
  const view = { zoom: 1, x: 0, y: 0 };
  let [data, box, chosen, pointed, drag, frame] = [];

  const scale = () =>
    view.zoom *
    Math.min(
      (box.width - KEY_PX - 4 * EDGE_PX) / data.width,
      (box.height - 2 * EDGE_PX) / data.height,
    );
  const middle = () => [(box.width + KEY_PX) / 2, box.height / 2];
  const pixel = (site, by = scale(), [x, y] = middle()) => [
    x + (site.x - view.x) * by,
    y + (site.y - view.y) * by,
  ];
  const place = ({ offsetX, offsetY }) => [
    view.x + (offsetX - middle()[0]) / scale(),
    view.y + (offsetY - middle()[1]) / scale(),
  ];
  const radius = () => Math.min(Math.max((0.22 * scale()) / Math.sqrt(data.sites.length), 1.4), 7);

  function cleared(canvas) {
    Object.assign(canvas, {
      width: box.width * devicePixelRatio,
      height: box.height * devicePixelRatio,
    });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  }

  function draw(size) {
    box = size;
    if (!data) return;
    const [pen, r, by, centre, colours] = [
      cleared(dots),
      radius(),
      scale(),
      middle(),
      classColours(),
    ];
    for (const site of data.sites) {
      const [x, y] = pixel(site, by, centre);
      if (x < -r || y < -r || x > box.width + r || y > box.height + r) continue;
      pen.fillStyle = colours[data.classes[site.bus]];
      if (r < 2) pen.fillRect(x - r, y - r, 2 * r, 2 * r);
      else {
        pen.beginPath();
        pen.arc(x, y, r, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    drawRings();
  }

  function drawRings() {
    if (!data || !box) return;
    const pen = cleared(rings);
    pen.strokeStyle = getComputedStyle(rings).color;
    for (const [site, width] of [
      [data.byName.get(chosen), 2.5],
      [data.byName.get(pointed), 1],
    ]) {
      if (!site) continue;
      pen.lineWidth = width;
      pen.beginPath();
      pen.arc(...pixel(site), radius() + 3.5, 0, 2 * Math.PI);
      pen.stroke();
    }
    const site = data.byName.get(pointed);
    say(readout, site ? `${pointed}  ${dollars(data.lmps[site.bus])}` : "");
    readout.style.left = "8px";
  }

  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(plot.redraw);
  }

  function zoom(by, [x, y] = [view.x, view.y]) {
    const next = Math.min(Math.max(view.zoom * by, 1), MAX_ZOOM);
    const kept = view.zoom / next;
    Object.assign(
      view,
      next === 1 ? { x: 0, y: 0 } : { x: x + (view.x - x) * kept, y: y + (view.y - y) * kept },
      { zoom: next },
    );
    redraw();
  }

  function point(site) {
    const name = site && data.names[site.bus];
    if (name === pointed) return;
    pointed = name;
    drawRings();
  }

  const under = (event) => nearest(data.sites, ...place(event), REACH_PX / scale());
  const listen = (type, handle) =>
    rings.addEventListener(type, (event) => data && box && handle(event), { passive: false });
  listen("pointerdown", (event) => {
    drag = { x: event.offsetX, y: event.offsetY, moved: false };
    rings.setPointerCapture(event.pointerId);
  });
  listen("pointermove", (event) => {
    if (!drag) return point(under(event));
    const [dx, dy] = [event.offsetX - drag.x, event.offsetY - drag.y];
    if (!drag.moved && Math.hypot(dx, dy) < DRAG_PX) return;
    Object.assign(view, { x: view.x - dx / scale(), y: view.y - dy / scale() });
    drag = { x: event.offsetX, y: event.offsetY, moved: true };
    redraw();
  });
  listen("pointerup", (event) => {
    const site = drag && !drag.moved && under(event);
    drag = null;
    if (site) onPick(data.names[site.bus]);
  });
  listen("pointercancel", () => {
    drag = null;
  });
  listen("pointerleave", () => point(null));
  listen("blur", () => point(null));
  listen("wheel", (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, place(event));
  });
  listen("keydown", (event) => {
    const from =
      data.byName.get(pointed) ?? data.byName.get(chosen) ?? nearest(data.sites, view.x, view.y);
    if (event.key === "Enter") onPick(data.names[from.bus]);
    else if (["+", "=", "-"].includes(event.key) && !event.ctrlKey)
      zoom(event.key === "-" ? 1 / 1.6 : 1.6, [from.x, from.y]);
    else if (event.key in DIRECTIONS) {
      const site = neighbour(data.sites, from, DIRECTIONS[event.key]) ?? from;
      const [x, y] = pixel(site);
      point(site);
      if (x < 0 || y < 0 || x > box.width || y > box.height) {
        Object.assign(view, { x: site.x, y: site.y });
        redraw();
      }
    } else return;
    event.preventDefault();
  });

  function show(buses) {
    data = { ...buses, ...busSites(buses), ...priceClasses(buses.lmps, buses.system_lambda) };
    // The prices furthest from lambda are drawn last, so that none is hidden.
    data.sites.sort(
      (a, b) => Math.abs(data.classes[a.bus] - 3) - Math.abs(data.classes[b.bus] - 3),
    );
    data.byName = new Map(data.sites.map((site) => [data.names[site.bus], site]));
    const unplaced = data.names.length - data.sites.length;
    fill(
      key,
      el("div", { class: "soft" }, "$/MWh"),
      data.key.map(({ colour, words }) => {
        const swatch = el("i");
        swatch.style.background = colour;
        return el("div", null, swatch, words);
      }),
      !data.located && "No coordinates: buses in rows",
      unplaced > 0 && `${whole(unplaced)} with no coordinates`,
    );
    plot.redraw();
  }

  function choose(name) {
    chosen = name;
    drawRings();
  }
  return { element: plot.element, show, choose };
}
