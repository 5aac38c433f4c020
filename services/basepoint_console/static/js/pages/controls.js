// Every control, the present state of what they set, and the audit trail.

import { href } from "../address.js";
import { get } from "../api.js";
import { controlButton, controls } from "../controls/control_dialog.js";
import { inForce } from "../controls/in_force.js";
import { el, fill, refill } from "../dom.js";
import { sentence } from "../format.js";
import { timeColumn } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { panel, scrolling, soft, tag } from "../parts/widgets.js";

const ROLES = ["operator", "supervisor", "monitor"];
const FIRST = [
  "run-now",
  "abort-run",
  "hold-timer",
  "demand-offset",
  "override-limits",
  "deploy-reserve",
  "publish-switch",
];
const MOST_SHOWN = 160;

function value(json) {
  if (json == null || json === "null") return soft("none");
  if (json.length <= MOST_SHOWN) return json;
  return el("details", null, el("summary", null, `${json.slice(0, 40)}…`), json);
}

const AUDIT_COLUMNS = [
  timeColumn("Time", "time"),
  { title: "Who", value: "actor", class: "wrap" },
  { title: "Control", value: (row) => sentence(row.control) },
  { title: "Target", value: "target", class: "wrap" },
  { title: "Old", value: "old", class: "wrap", show: (row) => row.accepted && value(row.old) },
  {
    title: "New",
    class: "wrap",
    value: (row) => (row.accepted ? row.new : `refused ${row.message}`),
    show: (row) =>
      row.accepted
        ? [value(row.new), row.shortened && tag("cut short")]
        : [tag("refused", "bad"), " ", row.message],
  },
  { title: "Reason", value: "reason", class: "wrap" },
];

function controlList(caller, catalogue) {
  const rank = ({ name }) => (FIRST.includes(name) ? FIRST.indexOf(name) : FIRST.length);
  const entry = ({ name, role, about, allowed }) =>
    el(
      "li",
      null,
      controlButton(caller, role, `${sentence(name)}…`, name),
      soft(
        about,
        name === "enter-rmr" && allowed && [" ", el("a", { href: href("rmr") }, "Upload a file")],
      ),
    );
  return [...new Set([...ROLES, ...catalogue.map((each) => each.role)])].map((role) => [
    el(
      "h3",
      null,
      sentence(role),
      !caller.roles.includes(role) && soft(": you do not have this role"),
    ),
    el(
      "ul",
      { class: "lines control-list" },
      catalogue
        .filter((each) => each.role === role)
        .sort((a, b) => rank(a) - rank(b))
        .map(entry),
    ),
  ]);
}

export function openControls(caller) {
  const [state, list] = [scrolling(), scrolling()];
  const audit = dataTable({
    label: "the audit trail",
    columns: AUDIT_COLUMNS,
    key: (row) => row.number,
    empty: "No control has been used yet.",
  });
  async function refresh(status) {
    const [catalogue, held, entries] = await Promise.all([
      controls(),
      get("/v1/console/in-force"),
      get("/v1/console/audit"),
    ]);
    if (!list.firstChild) fill(list, controlList(caller, catalogue));
    refill(state, inForce(caller, status, held));
    audit.show(entries);
  }
  return {
    element: el(
      "div",
      { class: "page controls" },
      panel("In force", null, state),
      panel("Controls", null, list),
      panel("Audit trail, the newest 500", audit.tools, audit.element),
    ),
    refresh,
  };
}
