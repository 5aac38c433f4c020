// The upload form: a QSE's submissions, or an operator's for RMR resources, with every finding.

import { newKey, post } from "../api.js";
import { el, say } from "../dom.js";
import { count, whole, words } from "../format.js";
import { severityTag } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { checkbox, field, form, panel, tag } from "../parts/widgets.js";
import { stamp } from "../time.js";

const TONES = { REJECTED: "bad", UNCONFIRMED: "warn" };

export const FINDING_COLUMNS = [
  {
    title: "Severity",
    value: "severity",
    show: (row) => row.severity && severityTag(row.severity),
  },
  {
    title: "Finding",
    class: "wrap",
    value: (row) => row.message && `${row.message} ${row.code}`,
    show: (row) =>
      row.message && [
        row.message,
        el("div", { class: "soft" }, el("code", null, row.code), " ", particulars(row)),
      ],
  },
];

function particulars({ field: name, value, limit, start, end }) {
  const given = { field: name, value, limit, from: stamp(start), to: stamp(end) };
  return Object.entries(given)
    .filter(([, each]) => each)
    .map(([term, each]) => `· ${term} ${each}`)
    .join(" ");
}

const COLUMNS = [
  { title: "Item", value: (row) => row.index + 1, number: whole },
  {
    title: "Status",
    value: "status",
    show: (row) => tag(row.status.toLowerCase(), TONES[row.status] ?? "note"),
  },
  { title: "Kind", value: (row) => words(row.item_kind) },
  { title: "Subject", value: "subject", class: "wrap" },
  ...FINDING_COLUMNS,
  { title: "Transaction", value: "transaction_id", class: "soft" },
];

export function openUpload({ qse, rmr }) {
  const table = dataTable({
    label: "the reply",
    columns: COLUMNS,
    key: (row) => row.key,
    empty: "Each item’s status and findings appear here.",
  });
  const outcome = el("p", { class: "message", role: "status" });
  const reason = el("input", { required: true, maxlength: 1000 });
  // Sent again after a lost answer, the same key gets the first reply.
  let key = newKey();
  const file = el("input", { type: "file", required: true });
  const withdraw = checkbox("Withdraw what the file submits");

  async function submit() {
    const [chosen] = file.files;
    say(outcome, "");
    table.show([]);
    const content = await chosen.arrayBuffer().catch(() => {
      throw new Error(`${chosen.name} has changed since it was chosen. Choose it again.`);
    });
    const query = {
      filename: chosen.name,
      withdraw: withdraw.input.checked,
      reason: rmr ? reason.value : null,
    };
    const reply = await post(`/v1/${rmr ? "rmr/" : ""}submissions`, new Blob([content]), {
      query,
      headers: { "Idempotency-Key": key },
    });
    key = newKey();
    const statuses = [...new Set(reply.items.map((item) => item.status))].sort();
    const tallies = statuses.map(
      (status) =>
        `${whole(reply.items.filter((item) => item.status === status).length)} ${status.toLowerCase()}`,
    );
    outcome.className = `message ${statuses.includes("REJECTED") ? "bad" : "note"}`;
    say(
      outcome,
      `${chosen.name}, received ${stamp(reply.received)}. ${count(reply.items.length, "item")}: ${tallies.join(", ")}.`,
    );
    const rows = reply.items.flatMap((item) =>
      (item.findings.length ? item.findings : [{}]).map((finding, index) => ({
        ...item,
        ...finding,
        key: `${item.index} ${index}`,
      })),
    );
    table.show(rows.sort((a, b) => (b.status === "REJECTED") - (a.status === "REJECTED")));
  }

  table.show([]);
  const parts = [
    field(
      "File",
      file,
      "BidSet XML, JSON, CSV or Excel. Each item is accepted or rejected on its own.",
    ),
    rmr && field("Reason", reason, "Kept in the audit trail with your name"),
    withdraw.element,
  ];
  return {
    element: el(
      "div",
      { class: "page form-first" },
      panel(
        rmr ? "Enter offers and schedules of RMR resources" : `Submit for ${qse}`,
        null,
        el(
          "div",
          { class: "body top stack" },
          form({ class: "stack" }, "Submit", submit, parts),
          outcome,
        ),
      ),
      panel("Reply", table.tools, table.element),
    ),
  };
}
