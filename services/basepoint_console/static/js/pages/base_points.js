// The base point summary (FR59).

import { get, runPath } from "../api.js";
import { el } from "../dom.js";
import { mw, price, words } from "../format.js";
import { flagColumn, resourceColumn } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { choice, panel, tag } from "../parts/widgets.js";

const overridden = (row) => row.hdl_override != null || row.ldl_override != null;
const VIEWS = {
  "All resources": null,
  "On line": (row) => row.binding_limit !== "off_line",
  "At HDL or LDL": (row) => ["hdl", "ldl"].includes(row.binding_limit),
  "Set by price": (row) => !row.binding_limit,
  "Subject to mitigation": (row) => row.subject_to_mitigation,
  Mitigated: (row) => row.mitigated,
  "Proxy curve": (row) => row.proxy,
  Overridden: overridden,
};

const megawatts = (title, value, about) => ({ title, value, about, number: mw });

function dispatchLimit(name, about) {
  const override = (row) => row[`${name}_override`];
  const shown = (row) =>
    el(
      "span",
      { class: "tag warn", title: `The EMS gave ${mw(row[name])}` },
      `set ${mw(override(row))}`,
    );
  return {
    ...megawatts(name.toUpperCase(), (row) => override(row) ?? row[name], about),
    show: (row) => (override(row) == null ? mw(row[name]) : shown(row)),
  };
}

const COLUMNS = [
  resourceColumn,
  { title: "QSE", value: "qse" },
  { title: "Type", value: (row) => words(row.category) },
  { title: "Status", value: "status" },
  { ...megawatts("Base point", "base_point_mw", "MW"), class: "strong" },
  megawatts("Output", "telemetered_mw", "Telemetered MW"),
  megawatts("LSL", "lsl", "Low Sustained Limit"),
  megawatts("LASL", "lasl", "Low Ancillary Service Limit"),
  dispatchLimit("ldl", "Low Dispatch Limit"),
  dispatchLimit("hdl", "High Dispatch Limit"),
  megawatts("HASL", "hasl", "High Ancillary Service Limit"),
  megawatts("HSL", "hsl", "High Sustained Limit"),
  { title: "LMP", value: "lmp", number: price, about: "$/MWh" },
  {
    title: "Binding",
    about: "The limit that holds its base point. None: the price set it.",
    value: (row) => words(row.binding_limit),
    show: ({ binding_limit: limit }) =>
      ({ hdl: "▲ HDL", ldl: "▼ LDL", off_line: "off line" })[limit] ?? (limit && tag(words(limit))),
  },
  flagColumn,
];

export function openBasePoints() {
  const table = dataTable({
    label: "base points",
    columns: COLUMNS,
    key: (row) => row.resource,
    sort: ["Resource", 1],
    empty: "This run has no base points.",
    rowClass: (row) => row.binding_limit === "off_line" && "quiet",
    alsoSearch: (row) => `${row.bus} ${row.entity}`,
  });
  const view = choice(
    "Show",
    Object.keys(VIEWS).map((name) => [name, name]),
    () => table.keepOnly(VIEWS[view.value]),
  );
  return {
    element: el("div", { class: "page" }, panel("Base points", [table.tools, view], table.element)),
    showRun: async (runId) => table.show(await get(runPath(runId, "base-points"))),
  };
}
