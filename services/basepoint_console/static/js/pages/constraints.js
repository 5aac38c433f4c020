// The constraints, what the competitiveness test found, and the Suggestion Plan (FR55-1).

import { address, remember } from "../address.js";
import { get, runPath } from "../api.js";
import { controlButton } from "../controls/control_dialog.js";
import { el, fill, refill } from "../dom.js";
import { dollars, factor, mw, percent, price, whole, words } from "../format.js";
import { newestOnly } from "../live.js";
import { resourceColumn, resourceLink } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { complain, facts, panel, soft, tag } from "../parts/widgets.js";

const state = (row) => (row.violation_mw > 0 ? "unresolved" : row.binding ? "binding" : "");
const verdict = (row) => (row.competitive ? "competitive" : "non-competitive");

const constraintColumns = (pick) => [
  {
    title: "Constraint",
    value: "name",
    show: (row) => el("button", { class: "plain", onclick: () => pick(row.name) }, row.name),
  },
  {
    title: "State",
    value: state,
    show: (row) => state(row) && tag(state(row), row.violation_mw > 0 ? "bad" : "note"),
  },
  { title: "Shadow price", value: "shadow_price", number: price, class: "strong" },
  { title: "Maximum", value: "max_shadow_price", number: whole, about: "The maximum shadow price" },
  { title: "Flow", value: "flow_mw", number: mw },
  { title: "Limit", value: "limit_mw", number: mw },
  {
    title: "Test",
    value: verdict,
    show: (row) => [
      row.competitive ? verdict(row) : tag(verdict(row), "warn"),
      " ",
      row.designation && tag("designated"),
    ],
  },
  { title: "ECI", value: "eci", number: whole, about: "Element Competitiveness Index" },
  { title: "Pivotal owners", value: (row) => row.pivotal_entities.join(", "), class: "wrap" },
  { title: "Reasons", value: (row) => row.reasons.join("; "), class: "clip" },
];

const PLAN_COLUMNS = [
  resourceColumn,
  { title: "QSE", value: "qse" },
  { title: "Type", value: (row) => words(row.category) },
  {
    title: "Room",
    value: "room_mw",
    number: mw,
    class: "strong",
    about: "MW of relief between its dispatch limit and its sustained limit",
  },
  { title: "Shift factor", value: "shift_factor", number: factor },
  { title: "Base point", value: "base_point_mw", number: mw },
  {
    title: "Contribution",
    value: "contribution_mw",
    number: mw,
    about: "Base point × shift factor",
  },
  ...["ldl", "hdl", "lasl", "hasl", "suramp", "sdramp"].map((name) => ({
    title: name.toUpperCase(),
    value: name,
    number: mw,
  })),
  {
    title: "LDL $",
    value: "ldl_shadow_price",
    number: price,
    about: "The shadow price of its LDL",
  },
  {
    title: "HDL $",
    value: "hdl_shadow_price",
    number: price,
    about: "The shadow price of its HDL",
  },
];

function summary(outcome, row) {
  const shares = Object.entries(outcome.owner_shares)
    .sort(([, a], [, b]) => b - a)
    .map(
      ([owner, share]) =>
        `${owner} ${percent(share)}${outcome.pivotal_entities.includes(owner) ? " (pivotal)" : ""}`,
    );
  const subject = outcome.mitigated_resources.map((name, index) => [
    index > 0 && ", ",
    resourceLink(name),
  ]);
  return facts([
    ["Flow", `${mw(outcome.flow_mw)} MW`],
    ["Limit", `${mw(outcome.limit_mw)} MW`],
    outcome.violation_mw > 0 && ["Over by", tag(`${mw(outcome.violation_mw)} MW`, "bad")],
    ["Shadow price", dollars(outcome.shadow_price)],
    ["Element", outcome.element],
    ["Contingency", outcome.contingency],
    ["Designation", words(row?.designation)],
    ["Reasons", outcome.reasons.join("; ")],
    ["Shares of effective capacity", shares.join(", ")],
    ["Made subject to mitigation", subject.length > 0 && subject],
  ]);
}

export function openConstraints(caller) {
  let [runId, rows] = [null, []];
  const table = dataTable({
    label: "constraints",
    columns: constraintColumns(pick),
    key: (row) => row.name,
    sort: ["Shadow price", -1],
    empty: "This run has no constraints.",
    alsoSearch: (row) => `${row.contingency} ${row.element}`,
  });
  const plan = dataTable({
    label: "the Suggestion Plan",
    columns: PLAN_COLUMNS,
    key: (row) => row.resource,
    sort: ["Room", -1],
    empty: "No resource to suggest.",
  });
  const [title, about, buttons] = [
    el("h2", null, "Suggestion Plan"),
    el("div", { class: "body top", tabindex: 0 }),
    el("span", { class: "row" }),
  ];

  const showPlan = newestOnly(
    async (name) =>
      rows.some((row) => row.name === name) ? get(runPath(runId, "constraint"), { name }) : null,
    (found, name) => {
      table.choose(name);
      fill(title, "Suggestion Plan ", soft(name));
      refill(
        about,
        found
          ? summary(
              found.outcome,
              rows.find((row) => row.name === name),
            )
          : soft(name && "It is not a constraint of this run."),
      );
      refill(
        buttons,
        found &&
          [
            ["Designate…", "designate"],
            ["Suspend…", "suspend"],
          ].map(([label, control]) =>
            controlButton(caller, "monitor", label, control, { constraint: name }),
          ),
      );
      plan.show(found?.plan.suggestions ?? []);
    },
  );

  function pick(name) {
    remember({ name });
    showPlan(name).catch(complain);
  }

  async function showRun(id) {
    rows = await get(runPath(id, "constraints"));
    runId = id;
    table.show(rows);
    const worst = rows.toSorted(
      (a, b) => b.violation_mw - a.violation_mw || b.shadow_price - a.shadow_price,
    )[0];
    await showPlan(address().name ?? worst?.name);
  }

  return {
    element: el(
      "div",
      { class: "page halves" },
      panel("Constraints", table.tools, table.element),
      panel(title, [buttons, plan.tools], about, plan.element),
    ),
    showRun,
  };
}
