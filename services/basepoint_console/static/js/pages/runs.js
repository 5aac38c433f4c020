// The runs of a day: choose one to look at, download its save case, or study it.

import { address, href } from "../address.js";
import { download, get, getFile, runPath } from "../api.js";
import { el } from "../dom.js";
import { price, whole, words } from "../format.js";
import { newestOnly } from "../live.js";
import { timeColumn } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { action, complain, panel, tag } from "../parts/widgets.js";
import { day, stamp } from "../time.js";

const saveCase = async ({ run_id: id }) =>
  download(await getFile(runPath(id, "case")), `${id}.json.gz`);

const COLUMNS = [
  {
    ...timeColumn("Time", "time"),
    show: (row) =>
      row.status === "completed"
        ? el("a", { href: href("prices", { run: row.run_id }) }, stamp(row.time))
        : stamp(row.time),
  },
  { title: "Run", value: "run_id" },
  {
    title: "Outcome",
    class: "wrap",
    value: (row) => `${words(row.status)} ${row.reason ?? ""}`,
    show: (row) =>
      ["completed", "running"].includes(row.status)
        ? row.status
        : [tag(words(row.status), "bad"), " ", row.reason],
  },
  { title: "Cause", value: (row) => row.causes.join(", "), class: "wrap" },
  { title: "Demand MW", value: "demand_mw", number: whole },
  { title: "Lambda", value: "system_lambda", number: price, class: "strong" },
  { title: "Lowest LMP", value: "lowest_lmp", number: price },
  { title: "Highest LMP", value: "highest_lmp", number: price },
  { title: "Binding", value: "binding", number: whole },
  { title: "Solver", value: "solver" },
  {
    title: "Save case",
    show: (row) =>
      row.status !== "running" && [
        action("Download", () => saveCase(row), { class: "plain" }),
        " · ",
        el("a", { href: href("study", { open: row.run_id }) }, "Study"),
      ],
  },
];

export function openRuns() {
  const table = dataTable({
    label: "runs",
    columns: COLUMNS,
    key: (row) => row.run_id,
    empty: "No run on this day.",
  });
  const load = newestOnly(
    () => get("/v1/console/runs", { day: date.value }),
    (runs) => table.show(runs),
  );
  let chosen = false;
  function onchange() {
    chosen = true;
    if (date.value) load().catch(complain);
  }
  const date = el("input", { type: "date", onchange });
  table.choose(address().run);
  return {
    element: el(
      "div",
      { class: "page" },
      panel("Runs", [el("label", null, "Operating Day", date), table.tools], table.element),
    ),
    refresh(status) {
      if (!chosen) date.value = day(status.market_time);
      return date.value && load();
    },
  };
}
