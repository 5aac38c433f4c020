// Prices over time and over the map, the hubs and zones, and why one price is what it is.

import { address, remember } from "../address.js";
import { get, runPath } from "../api.js";
import { priceChart } from "../charts/price_chart.js";
import { priceMap } from "../charts/price_map.js";
import { el, fill, newId, refill, say } from "../dom.js";
import { dollars, price } from "../format.js";
import { newestOnly } from "../live.js";
import { dataTable } from "../parts/table.js";
import { whyPrice } from "../parts/why_price.js";
import { choice, complain, panel, tag } from "../parts/widgets.js";
import { minute } from "../time.js";

const STEP_MS = 300_000;
const [SETTLED_SHOWN, NAMES_OFFERED] = [2, 30];
const GROUPS = { hubs: ["HU"], zones: ["LZ", "LZ_DC"], averages: ["AH", "SH"] };
const timed = (times, prices) =>
  (prices ?? []).map((value, index) => [Date.parse(times[index]), value]);

/** The look-ahead's steps that are later than the last run. It may be that of the run before. */
function stillAhead({ lambdas, look_ahead: ahead }, prices) {
  return timed(ahead?.times, prices).filter(([time]) => time > Date.parse(lambdas.at(-1).time));
}

function runSeries(history, group) {
  const { lambdas, points, look_ahead: ahead } = history;
  const past = lambdas.map((each) => [Date.parse(each.time), each.price]);
  const series = [
    {
      name: "Lambda",
      style: { kind: "heavy" },
      past,
      ahead: stillAhead(history, ahead?.system_lambda),
    },
    ...points
      .filter((each) => GROUPS[group].includes(each.type))
      .map(({ name, times, prices }, number) => ({
        name,
        style: { number },
        past: timed(times, prices),
        ahead: stillAhead(history, ahead?.lmps[name]),
      })),
  ];
  const split = series[0].ahead[0]?.[0] ?? (past.at(-1)?.[0] ?? 0) + STEP_MS;
  const end = ahead ? Date.parse(ahead.times.at(-1)) + STEP_MS : split;
  return { series, split, end, madeAt: ahead?.run_time };
}

function settledSeries({ points, settled, settlement_interval_s: seconds }, group) {
  const series = points
    .filter((each) => GROUPS[group].includes(each.type))
    .map(({ name }, number) => {
      const own = settled.find((each) => each.name === name);
      return { name, style: { number }, past: timed(own?.times, own?.prices), ahead: [] };
    });
  const end = Math.max(0, ...series.map((each) => each.past.at(-1)?.[0] ?? 0)) + 1000 * seconds;
  return { series, split: end, end };
}

function pointColumns(history, pick) {
  const { lambdas, settled, look_ahead: ahead } = history;
  const last = lambdas.at(-1);
  const lmp = (row) => (row.times.at(-1) === last?.time ? row.prices.at(-1) : null);
  const starts = [...new Set(settled.flatMap((each) => each.times))]
    .sort()
    .slice(-SETTLED_SHOWN)
    .reverse();
  const settledAt = (start, column) => (row) => {
    const own = settled.find((each) => each.name === row.name);
    return own?.[column][own.times.indexOf(start)];
  };
  return [
    {
      title: "Point",
      value: "name",
      show: (row) => el("button", { class: "plain", onclick: () => pick(row.name) }, row.name),
    },
    { title: "LMP", value: lmp, number: price, class: "strong" },
    {
      title: "Next",
      about: "From the look-ahead: not binding",
      value: (row) => stillAhead(history, ahead?.lmps[row.name])[0]?.[1],
      number: price,
      class: "soft",
    },
    ...starts.map((start) => ({
      title: `Settled ${minute(start)}`,
      about: "The 15-minute price of the interval that starts then",
      value: settledAt(start, "prices"),
      number: price,
      show: (row) => [
        settledAt(start, "revisions")(row) > 1 && [tag("revised", "warn"), " "],
        price(settledAt(start, "prices")(row)),
      ],
    })),
  ];
}

export function openPrices() {
  let [runId, history, buses] = [];
  const [chart, map] = [priceChart(), priceMap(pick)];
  const table = dataTable({
    label: "hubs and zones",
    columns: [],
    key: (row) => row.name,
    empty: "This run has no hub or zone prices yet.",
  });
  const [whyTitle, whyFigure, whyBody] = [
    el("h2", null, "Why this price?"),
    el("span", { class: "figure" }),
    el("div", { class: "scroll why", tabindex: 0 }),
  ];
  const kind = choice(
    "Kind of price",
    [
      ["lmp", "LMPs of each run"],
      ["settled", "Settled 15-minute"],
    ],
    drawChart,
  );
  const group = choice(
    "Points",
    [
      ["hubs", "Hubs"],
      ["zones", "Load zones"],
      ["averages", "Hub averages"],
    ],
    drawChart,
  );
  const hours = choice(
    "Span",
    [1, 3, 6, 12, 24].map((each) => [each, `${each} h`]),
    () => loadHistory().catch(complain),
  );
  const offered = el("datalist", { id: newId() });
  const find = el("input", {
    type: "search",
    list: offered.id,
    placeholder: "Bus or point",
    "aria-label": "Explain a bus or point",
    oninput: offer,
  });
  const finder = el(
    "form",
    {
      onsubmit(event) {
        event.preventDefault();
        if (find.value.trim()) pick(find.value.trim());
      },
    },
    find,
    offered,
  );
  hours.value = 3;

  function drawChart() {
    if (history)
      chart.show((kind.value === "lmp" ? runSeries : settledSeries)(history, group.value));
  }

  function offer() {
    const names = [...(buses?.points ?? []), ...(buses?.names ?? [])];
    const found = names.filter((name) => name.toLowerCase().includes(find.value.toLowerCase()));
    fill(
      offered,
      found.slice(0, NAMES_OFFERED).map((value) => el("option", { value })),
    );
  }

  const loadHistory = newestOnly(
    () => get(runPath(runId, "prices"), { hours: hours.value }),
    (loaded) => {
      history = loaded;
      drawChart();
      table.show(history.points, pointColumns(history, pick));
    },
  );

  const explain = newestOnly(
    (name) =>
      get(runPath(runId, "price"), { name }).catch((fault) => {
        if (fault.status !== 422) throw fault;
        return { fault };
      }),
    (why, name) => {
      fill(
        whyTitle,
        "Why this price? ",
        el("span", { class: "soft" }, name, !address().place && ", the dearest bus"),
      );
      say(whyFigure, dollars(why.lmp));
      refill(
        whyBody,
        why.fault ? el("p", { class: "empty", role: "alert" }, why.fault.message) : whyPrice(why),
      );
      map.choose(name);
      table.choose(name);
    },
  );

  function pick(place) {
    remember({ place });
    explain(place).catch(complain);
  }

  async function loadMap() {
    if (buses?.runId !== runId) buses = { runId, ...(await get(runPath(runId, "buses"))) };
    map.show(buses);
    const dearest = buses.lmps.reduce((best, lmp, bus) => (lmp > buses.lmps[best] ? bus : best), 0);
    await explain(address().place ?? buses.names[dearest]);
  }

  return {
    element: el(
      "div",
      { class: "page prices" },
      panel("Prices over time", [kind, group, hours], chart.elements),
      panel("Bus LMPs", finder, map.element),
      panel(whyTitle, whyFigure, whyBody),
      panel(
        "Hubs and zones",
        el("span", { class: "soft" }, "$/MWh. Next is not binding."),
        table.element,
      ),
    ),
    showRun(id) {
      runId = id;
      return Promise.all([loadHistory(), loadMap()]);
    },
  };
}
