// Alarms: those that stand, and the newest that have cleared.

import { href } from "../address.js";
import { get } from "../api.js";
import { acknowledgeAll } from "../controls/acknowledge_all.js";
import { controlButton } from "../controls/control_dialog.js";
import { el } from "../dom.js";
import { sentence } from "../format.js";
import { severityTag, timeColumn } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { action, panel } from "../parts/widgets.js";
import { second } from "../time.js";

// The page that shows the subject of each kind of alarm, in the latest run.
const PAGES = {
  unresolved_constraint: "constraints",
  maximum_shadow_price: "constraints",
  immovable_resource: "resource",
};
const subject = ({ kind, subject: name }) =>
  PAGES[kind] ? el("a", { href: href(PAGES[kind], { name, run: null }) }, name) : name;

const COLUMNS = [
  { title: "Severity", value: "severity", show: (row) => severityTag(row.severity) },
  timeColumn("Raised", "raised_at"),
  { title: "Kind", value: (row) => sentence(row.kind) },
  { title: "Subject", value: "subject", class: "wrap", show: subject },
  { title: "Message", value: "message", class: "wrap" },
];
const acknowledged = (row) =>
  row.acknowledged_at && `${row.acknowledged_by} at ${second(row.acknowledged_at)}`;
const urgency = (row) => 2 * !row.acknowledged_at + (row.severity === "critical");

export function openAlarms(caller) {
  const acknowledge = (row) =>
    controlButton(
      caller,
      "operator",
      "Acknowledge…",
      "acknowledge-alarm",
      { alarm: row.number },
      `${sentence(row.kind)}, ${row.subject}: ${row.message}`,
    );
  const key = (row) => row.number;
  const standing = dataTable({
    label: "standing alarms",
    columns: [
      ...COLUMNS,
      {
        title: "Acknowledged",
        value: acknowledged,
        show: (row) => acknowledged(row) ?? acknowledge(row),
      },
    ],
    key,
    empty: "No alarm stands.",
    rowClass: (row) => row.acknowledged_at && "quiet",
  });
  const cleared = dataTable({
    label: "cleared alarms",
    columns: [
      ...COLUMNS,
      { title: "Acknowledged", value: acknowledged },
      timeColumn("Cleared", "cleared_at"),
    ],
    key,
    empty: "None has cleared yet.",
  });
  const unacknowledged = () => standing.matching().filter((row) => !row.acknowledged_at);
  const all = action("Acknowledge all shown…", () => acknowledgeAll(unacknowledged()), {
    disabled: !caller.roles.includes("operator"),
  });

  async function refresh() {
    const alarms = await get("/v1/console/alarms");
    standing.show(alarms.filter((row) => !row.cleared_at).sort((a, b) => urgency(b) - urgency(a)));
    cleared.show(alarms.filter((row) => row.cleared_at));
  }
  return {
    element: el(
      "div",
      { class: "page standing-first" },
      panel("Standing alarms", [all, standing.tools], standing.element),
      panel("Cleared, the newest 500", cleared.tools, cleared.element),
    ),
    refresh,
  };
}
