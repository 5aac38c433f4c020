// A table's cells, and the order of its rows.
//
// A column has `title` and `value` (a field's name, or a function of the row), by which it sorts and
// filters. It may have `number` (a format), `show(row)`, `search(row)`, `class` and `about`.

import { el } from "../dom.js";

const collator = new Intl.Collator("en", { numeric: true });

export const valueOf = (column, row) =>
  typeof column.value === "function" ? column.value(row) : row[column.value];
const classOf = (column) => `${column.number ? "number" : ""} ${column.class || ""}`;
const missing = (value) => value == null || value === "";

export function cell(column, row) {
  const content = column.show
    ? column.show(row)
    : column.number
      ? column.number(valueOf(column, row))
      : valueOf(column, row);
  const td = el("td", { class: classOf(column) }, content);
  if (column.class === "clip") td.title = td.textContent;
  return td;
}

export function sorted(rows, column, sign) {
  const keyed = rows.map((row) => [valueOf(column, row), row]);
  keyed.sort(([a], [b]) => {
    if (missing(a) || missing(b)) return missing(a) - missing(b); // last, in either direction
    return sign * (typeof a === "string" && typeof b === "string" ? collator.compare(a, b) : a - b);
  });
  return keyed.map(([, row]) => row);
}

/** A short table that neither sorts nor scrolls. */
export const plainTable = (label, columns, rows, rowClass) =>
  el(
    "table",
    { "aria-label": label },
    el(
      "thead",
      null,
      el(
        "tr",
        null,
        columns.map((each) =>
          el("th", { scope: "col", class: each.number && "number", title: each.about }, each.title),
        ),
      ),
    ),
    el(
      "tbody",
      null,
      rows.map((row) =>
        el(
          "tr",
          { class: rowClass?.(row) },
          columns.map((each) => cell(each, row)),
        ),
      ),
    ),
  );
