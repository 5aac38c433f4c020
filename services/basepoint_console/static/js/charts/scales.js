// Scales from values to pixels, and their ticks.

const KNEE = 25; // $/MWh: a compressed scale is linear within about this, and logarithmic beyond

export function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

export function padded([low, high], share = 0.06) {
  const room = Math.max((high - low) * share, 0.5);
  return [low - room, high + room];
}

export function roundTicks(low, high, wanted) {
  const power = 10 ** Math.floor(Math.log10((high - low) / wanted));
  const step = power * [1, 2, 5, 10].find((each) => (high - low) / (power * each) <= wanted);
  return steps(low, high, step);
}

export function steps(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, index) => (first + index) * step,
  );
}

export function linear([low, high], [from, to]) {
  const scale = (value) => from + ((value - low) / (high - low)) * (to - from);
  return Object.assign(scale, { ticks: (wanted) => roundTicks(low, high, wanted) });
}

/** A price spike then leaves the ordinary prices readable. */
export function compressed(domain, range) {
  const squeeze = (value) => Math.asinh(value / KNEE);
  const [low, high] = domain.map(squeeze);
  const room = Math.max((high - low) * 0.05, 0.02);
  const inner = linear([low - room, high + room], range);
  const scale = (value) => inner(squeeze(value));
  const round = [10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 100_000];
  function ticks(wanted) {
    const inside = [...round.map((each) => -each).reverse(), 0, ...round].filter(
      (each) => squeeze(each) >= low - room && squeeze(each) <= high + room,
    );
    return inside.length >= 3 ? inside : roundTicks(...padded(domain, 0), wanted);
  }
  return Object.assign(scale, { ticks });
}
