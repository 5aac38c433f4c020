// Blue below lambda and orange above it: a pair that colour-blind eyes can tell apart.

import { price } from "../format.js";
import { extent } from "./scales.js";

const COLOURS = [0, 1, 2, 3, 4, 5, 6].map((number) => `--price-${number}`);
const EDGES = [0.1, 0.25, 0.5, 1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500];

/** The classes' colours in the light or dark scheme that is in use. */
export const classColours = () =>
  COLOURS.map((name) => getComputedStyle(document.body).getPropertyValue(name));

/** Seven classes of an LMP's distance from lambda, with round edges that suit the run. */
export function priceClasses(lmps, lambda) {
  const gaps = lmps.map((lmp) => Math.abs(lmp - lambda)).sort((a, b) => a - b);
  const wide = Math.max(gaps[Math.floor(0.9 * (gaps.length - 1))], gaps.at(-1) / 20);
  const top = Math.max(
    EDGES.findLastIndex((edge) => edge <= wide),
    2,
  );
  const edges = (top >= 4 ? [top - 4, top - 2, top] : [top - 2, top - 1, top]).map(
    (index) => EDGES[index],
  );
  const classOf = (lmp) =>
    3 + Math.sign(lmp - lambda) * edges.filter((edge) => Math.abs(lmp - lambda) > edge).length;
  const classes = lmps.map(classOf);
  const key = COLOURS.flatMap((colour, number) => {
    const [low, high] = extent(lmps.filter((_, bus) => classes[bus] === number));
    if (low > high) return [];
    return [
      {
        colour: `var(${colour})`,
        words: price(low) === price(high) ? price(low) : `${price(low)} to ${price(high)}`,
      },
    ];
  });
  return { classes, key: key.reverse() };
}
