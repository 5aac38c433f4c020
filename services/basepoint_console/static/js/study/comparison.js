// The right half of study mode: two results side by side.

import { el, refill } from "../dom.js";
import { PRODUCTS, brief, count, mw, price, signed, words } from "../format.js";
import { plainTable } from "../parts/cells.js";
import { dataTable } from "../parts/table.js";
import { choice, panel } from "../parts/widgets.js";

const SYSTEM = [
  ["Lambda", "system_lambda"],
  ["Demand MW", "demand_mw"],
  ["Shortfall MW", "shortfall_mw"],
  ["Surplus MW", "surplus_mw"],
];
const byName = (items, field) => new Map(items.map((item) => [item.name, item[field]]));
const VIEWS = {
  "Base points": [(result) => byName(result.resources, "base_point_mw"), mw],
  LMPs: [(result) => new Map(Object.entries(result.lmps)), price],
  "Shadow prices": [(result) => byName(result.constraints, "shadow_price"), price],
  Flows: [(result) => byName(result.constraints, "flow_mw"), mw],
};
const EVERY = "Every difference";

const paired = (name, before, after) => ({
  name,
  before,
  after,
  change: before == null || after == null ? null : after - before,
});
const largestFirst = (rows) =>
  rows.toSorted((a, b) => Math.abs(b.change ?? 0) - Math.abs(a.change ?? 0));

const sideColumns = (baseline, number) => [
  { title: baseline, value: "before", number },
  { title: "Study", value: "after", number, class: "strong" },
  { title: "Change", value: "change", number: signed },
];

export function studyComparison() {
  let [comparison, baseline] = [];
  const table = dataTable({
    label: "the comparison",
    columns: [],
    key: (row) => `${row.name} ${row.field}`,
    empty: "Nothing to compare.",
  });
  const which = choice(
    "Results to compare",
    [...Object.keys(VIEWS), EVERY].map((name) => [name, name]),
    draw,
  );
  const summary = el("div");

  function draw() {
    if (!comparison) return table.show([], []);
    if (which.value === EVERY) {
      const side = (title, name) => ({ title, value: (row) => brief(row[name]), class: "clip" });
      return table.show(comparison.differences, [
        { title: "Name", value: (row) => row.name || row.section },
        { title: "Field", value: (row) => words(row.field) },
        side(baseline, "before"),
        side("Study", "after"),
        { title: "Change", value: "change", number: signed },
      ]);
    }
    const [pick, number] = VIEWS[which.value];
    const [before, after] = [pick(comparison.before), pick(comparison.after)];
    const rows = [...new Set([...before.keys(), ...after.keys()])].map((name) =>
      paired(name, before.get(name), after.get(name)),
    );
    table.show(largestFirst(rows), [
      { title: "Name", value: "name" },
      ...sideColumns(baseline, number),
    ]);
  }

  function show(given, baselineName) {
    [comparison, baseline] = [given, baselineName];
    const { before, after } = given ?? {};
    const rows = given && [
      ...SYSTEM.map(([name, field]) => paired(name, before[field], after[field])),
      ...Object.keys({ ...before.mcpcs, ...after.mcpcs }).map((name) =>
        paired(`${PRODUCTS[name]} MCPC`, before.mcpcs?.[name], after.mcpcs?.[name]),
      ),
    ];
    refill(
      summary,
      given
        ? plainTable(
            "The system",
            [
              { title: count(given.differences.length, "difference"), value: "name" },
              ...sideColumns(baseline, price),
            ],
            rows,
          )
        : el(
            "p",
            { class: "empty" },
            "Solve the study to see its result beside the case as it was opened.",
          ),
    );
    table.element.hidden = !given;
    draw();
  }
  return { element: panel("Compare", [which, table.tools], summary, table.element), show };
}
