// The present state of all that the controls set, each with the control that undoes it.

import { get } from "../api.js";
import { el } from "../dom.js";
import { count, mw, signed, whole, words } from "../format.js";
import { resourceLink } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { action, dialog, soft, tag } from "../parts/widgets.js";
import { second, stamp } from "../time.js";
import { controlButton } from "./control_dialog.js";

const FINDING_COLUMNS = [
  { title: "Constraint", value: "pair", class: "wrap" },
  { title: "Test", value: (row) => (row.competitive ? "competitive" : "non-competitive") },
  { title: "Import ECI", value: "import_eci", number: whole },
  { title: "Export ECI", value: "export_eci", number: whole },
  { title: "Pivotal owners", value: (row) => row.pivotal_entities.join(", "), class: "wrap" },
  { title: "Reasons", value: (row) => row.reasons.join("; "), class: "wrap" },
];

async function showFindings({ study, day }) {
  const table = dataTable({
    label: "findings",
    columns: FINDING_COLUMNS,
    key: (row) => row.pair,
    sort: ["Test", 1],
  });
  table.show(await get(`/v1/console/daily-studies/${study}`));
  dialog(
    `Daily test for ${day}, study ${study}`,
    (close) => [
      el("div", { class: "row" }, table.tools, action("Close", close, { class: "push" })),
      table.element,
    ],
    "wide",
  );
}

export function inForce(caller, status, held) {
  const button = (role, ...rest) => controlButton(caller, role, ...rest);
  const line = (about, ...buttons) =>
    el("li", null, el("span", null, about), el("span", { class: "row push" }, buttons));
  const section = (title, lines) =>
    el(
      "div",
      null,
      el("h3", null, title, !lines.length && soft(": none")),
      el("ul", { class: "lines" }, lines),
    );
  const period = (row) => soft(` from ${stamp(row.start_time)} to ${stamp(row.end_time)}`);
  const limits = (row) =>
    ["ldl", "hdl"]
      .filter((name) => row[name] != null)
      .map((name) => ` ${words(name)} ${mw(row[name])} MW`);
  const { timer_held: timerHeld, publish, demand_offset_mw: offset } = status;
  return [
    el(
      "ul",
      { class: "lines" },
      line(
        [
          "Timer: ",
          timerHeld ? tag("held", "warn") : `running, next at ${second(status.next_due)}`,
        ],
        button("operator", timerHeld ? "Resume…" : "Hold…", "hold-timer", { held: !timerHeld }),
      ),
      line(
        ["Demand offset: ", offset ? tag(`${signed(offset)} MW`, "warn") : "none"],
        button("operator", "Change…", "demand-offset"),
      ),
      line(
        ["Publish switch: ", publish ? "on" : tag("off, base points withheld", "warn")],
        button("supervisor", publish ? "Withhold…" : "Publish…", "publish-switch", {
          publish: !publish,
        }),
      ),
    ),
    section(
      "Daily competitiveness lists",
      held.daily_studies.map((row) =>
        line(
          [
            `${row.day ?? row.study_id} `,
            row.state === "held" ? tag("awaiting approval", "warn") : tag(row.state),
            " ",
            row.message ||
              `${whole(row.competitive)} of ${count(row.tested, "constraint")} competitive`,
          ],
          row.tested > 0 && action("Read", () => showFindings(row)),
          row.state === "held" &&
            button("operator", "Approve…", "approve-daily-list", {
              day: row.day,
              study: row.study,
            }),
        ),
      ),
    ),
    section(
      "Overrides of HDL and LDL",
      held.overrides.map((row) =>
        line(
          [resourceLink(row.resource), limits(row), soft(` since ${stamp(row.since)}`)],
          button(
            "operator",
            "Release…",
            "override-limits",
            { resource: row.resource },
            "Leave HDL and LDL empty to release it.",
          ),
        ),
      ),
    ),
    section(
      "Reserves deployed",
      held.deployments.map((row) =>
        line(
          [
            `${row.resource} ${words(row.reserve)} ${mw(row.mw)} MW`,
            soft(` since ${stamp(row.since)}`),
          ],
          button("operator", "Recall…", "deploy-reserve", {
            resource: row.resource,
            reserve: row.reserve,
            deployed: false,
          }),
        ),
      ),
    ),
    section(
      "Designations",
      held.designations.map((row) =>
        line(
          [`${row.constraint_name}: ${words(row.designation)}`, period(row)],
          button("monitor", "Withdraw…", "designate", { constraint: row.constraint_name }),
        ),
      ),
    ),
    section(
      "Suspensions",
      held.suspensions.map((row) =>
        line(
          [row.constraint_name, period(row)],
          button("monitor", "Lift…", "suspend", { constraint: row.constraint_name, lift: true }),
        ),
      ),
    ),
    section(
      "Latest changes to the rules",
      held.rule_changes
        .filter((row) => Object.keys(row.changes).length)
        .map((row) =>
          line([
            Object.entries(row.changes)
              .map(([name, value]) => `${name} = ${value}`)
              .join(", "),
            soft(` from ${stamp(row.effective)}`),
          ]),
        ),
    ),
  ];
}
