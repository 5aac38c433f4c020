// Where the buses are on the map, in a square of side 1 with y downwards.

import { extent } from "./scales.js";

/** Buses with no coordinates are left off. If none has any, they are set out in rows. */
export function busSites({ names, x, y }) {
  let buses = names.map((_, bus) => bus).filter((bus) => x[bus] != null && y[bus] != null);
  const located = buses.length > 0;
  const side = Math.ceil(Math.sqrt(names.length));
  if (!located) buses = names.map((_, bus) => bus);
  const xs = buses.map((bus) => (located ? x[bus] : bus % side));
  const ys = buses.map((bus) => (located ? -y[bus] : Math.floor(bus / side)));
  const [[left, right], [top, bottom]] = [extent(xs), extent(ys)];
  const size = Math.max(right - left, bottom - top) || 1;
  const sites = buses.map((bus, index) => ({
    bus,
    x: (xs[index] - (left + right) / 2) / size,
    y: (ys[index] - (top + bottom) / 2) / size,
  }));
  return { sites, located, width: (right - left) / size || 1, height: (bottom - top) / size || 1 };
}

function least(sites, cost) {
  let [best, lowest] = [null, Infinity];
  for (const site of sites) {
    const each = cost(site);
    if (each < lowest) [best, lowest] = [site, each];
  }
  return best;
}

export const nearest = (sites, x, y, within = Infinity) =>
  least(sites, (site) => {
    const distance = Math.hypot(site.x - x, site.y - y);
    return distance <= within ? distance : Infinity;
  });

/** The nearest site in a direction, for the arrow keys. */
export const neighbour = (sites, from, [dx, dy]) =>
  least(sites, (site) => {
    const along = (site.x - from.x) * dx + (site.y - from.y) * dy;
    const aside = Math.abs((site.x - from.x) * dy - (site.y - from.y) * dx);
    return along > 0 ? along + 2 * aside : Infinity;
  });
