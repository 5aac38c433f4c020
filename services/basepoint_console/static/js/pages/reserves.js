// MCPCs over time, the awards and states of charge, and why one MCPC is what it is.

import { address, remember } from "../address.js";
import { get, runPath } from "../api.js";
import { priceChart } from "../charts/price_chart.js";
import { el, fill, refill, say } from "../dom.js";
import { PRODUCTS, SERVICES, dollars, mw, percent, price, words } from "../format.js";
import { newestOnly } from "../live.js";
import { plainTable } from "../parts/cells.js";
import { resourceColumn, resourceLink } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { choice, complain, panel, scrolling, soft } from "../parts/widgets.js";

const STEP_MS = 300_000;
const NO_RESERVES = "This run bought no reserves.";
const VIEWS = {
  "Awards and storage": null,
  Storage: (row) => row.soc_mwh != null,
  Narrowed: (row) => row.narrowed,
};

function chartOf(history) {
  const series = history
    .map(({ service, times, prices }) => ({
      name: PRODUCTS[service],
      style: { number: SERVICES.indexOf(service) },
      past: prices.map((value, index) => [Date.parse(times[index]), value]),
      ahead: [],
    }))
    .sort((a, b) => a.style.number - b.style.number);
  const end = Math.max(0, ...series.map((each) => each.past.at(-1)[0])) + STEP_MS;
  return { series, split: end, end };
}

const awardColumns = (products) => [
  resourceColumn,
  { title: "Base point", value: "base_point_mw", number: mw, class: "strong" },
  ...products.map((name) => ({
    title: PRODUCTS[name],
    value: (row) => row.awards_mw[name] || null,
    number: mw,
  })),
  { title: "MWh", about: "State of charge as the run began", value: "soc_mwh", number: mw },
  {
    title: "Full",
    about: "Of its maximum state of charge",
    value: (row) => (row.soc_mwh != null && row.max_soc_mwh ? row.soc_mwh / row.max_soc_mwh : null),
    number: percent,
  },
  {
    title: "Binding",
    value: (row) => words(row.binding_limit),
    show: (row) => [
      words(row.binding_limit),
      row.narrowed && [" ", el("span", { class: "tag warn", title: row.narrowed }, "narrowed")],
    ],
  },
];

function whyMcpc(why) {
  const rows = [
    ...why.parts,
    why.cut_to_voll && { title: "Cut to VOLL", amount: why.cut_to_voll },
    { title: "MCPC", amount: why.mcpc, total: true },
    why.adder && { title: "Deployment adder", why: "Added in settlement", amount: why.adder },
  ].filter(Boolean);
  const columns = [
    { title: "Part", class: "wrap", show: (row) => [row.title, el("div", null, soft(row.why))] },
    { title: "$/MW", value: "amount", number: price },
  ];
  return [
    plainTable("Parts of the MCPC", columns, rows, (row) => row.total && "total"),
    el("p", null, why.summary, " ", why.resource && ["See ", resourceLink(why.resource), "."]),
  ];
}

export function openReserves() {
  let runId;
  const chart = priceChart("$/MW for an hour");
  const services = dataTable({
    label: "services",
    columns: [
      {
        title: "Service",
        value: (row) => PRODUCTS[row.service],
        show: ({ service }) =>
          el("button", { class: "plain", onclick: () => pick(service) }, PRODUCTS[service]),
      },
      { title: "MCPC", value: "mcpc", number: price, class: "strong" },
      { title: "Adder", value: "adder", number: price },
      { title: "Awarded MW", value: "awarded_mw", number: mw },
    ],
    key: (row) => row.service,
    empty: NO_RESERVES,
  });
  const awards = dataTable({
    label: "awards",
    columns: [],
    key: (row) => row.resource,
    empty: NO_RESERVES,
    alsoSearch: (row) => row.qse,
  });
  const view = choice(
    "Show",
    Object.keys(VIEWS).map((name) => [name, name]),
    () => awards.keepOnly(VIEWS[view.value]),
  );
  const hours = choice(
    "Span",
    [1, 3, 6, 12, 24].map((each) => [each, `${each} h`]),
    () => loadHistory().catch(complain),
  );
  hours.value = 3;
  const [title, figure, body] = [el("h2"), el("span", { class: "figure" }), scrolling()];

  const loadHistory = newestOnly(
    () => get(runPath(runId, "mcpcs"), { hours: hours.value }),
    (history) => chart.show(chartOf(history)),
  );
  const explain = newestOnly(
    async (name) => name && get(runPath(runId, "mcpc"), { name }),
    (why, name) => {
      fill(title, "Why this price? ", soft(PRODUCTS[name]));
      say(figure, dollars(why?.mcpc));
      refill(body, why ? whyMcpc(why) : el("p", { class: "empty" }, NO_RESERVES));
      services.choose(name);
    },
  );

  function pick(service) {
    remember({ service });
    explain(service).catch(complain);
  }

  async function loadAwards() {
    const run = await get(runPath(runId, "awards"));
    services.show(run.services);
    awards.show(run.resources, awardColumns(run.products));
    const [dearest] = run.services.toSorted((a, b) => b.mcpc - a.mcpc);
    const chosen = run.services.find((each) => each.service === address().service);
    await explain((chosen ?? dearest)?.service);
  }

  fill(title, "Why this price?");
  return {
    element: el(
      "div",
      { class: "page reserves" },
      panel("MCPCs over time", hours, chart.elements),
      panel("Ancillary Services", soft("$/MW for an hour"), services.element),
      panel("Awards", [awards.tools, view], awards.element),
      panel(title, figure, body),
    ),
    showRun(id) {
      runId = id;
      return Promise.all([loadHistory(), loadAwards()]);
    },
  };
}
