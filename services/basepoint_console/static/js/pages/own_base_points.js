// The base points that were last sent to a QSE.

import { get } from "../api.js";
import { el, fill } from "../dom.js";
import { mw, price } from "../format.js";
import { flagColumn } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { panel, soft } from "../parts/widgets.js";
import { stamp } from "../time.js";

const yesOrNo = (title, name) => ({ title, value: (row) => (row[name] ? "yes" : "no") });
const COLUMNS = [
  { title: "Resource", value: "resource" },
  { title: "Base point MW", value: "base_point_mw", number: mw, class: "strong" },
  { title: "LMP $/MWh", value: "lmp", number: price },
  yesOrNo("Below HDL", "below_hdl"),
  yesOrNo("Offer curve", "has_offer_curve"),
  flagColumn,
];

export function openOwnBasePoints() {
  const title = el("h2", null, "Base points");
  const table = dataTable({
    label: "base points",
    columns: COLUMNS,
    key: (row) => row.resource,
    sort: ["Resource", 1],
    empty: "None has been sent to you yet.",
  });
  async function refresh({ run_id: runId, run_time: start }) {
    const sent = runId ? await get("/v1/qse/base-points", { start }) : [];
    table.show(sent.filter((row) => row.run_id === runId));
    fill(title, "Base points ", soft(stamp(start)));
  }
  return {
    element: el("div", { class: "page" }, panel(title, table.tools, table.element)),
    refresh,
  };
}
