// A sortable, filterable table. Rows are drawn as they are scrolled to, so that thousands stay quick.
// cells.js says what a column has.

import { el, fill, say } from "../dom.js";
import { whole } from "../format.js";
import { cell, sorted, valueOf } from "./cells.js";

const ROWS_A_STEP = 80;
const NEAR_END_PX = 400;
const MOVES = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 15,
  PageUp: -15,
  Home: -Infinity,
  End: Infinity,
};

/** `key(row)` names a row across updates. `sort` is [a column's title, 1 or -1]. */
export function dataTable({
  label,
  columns,
  key,
  sort,
  empty = "Nothing to show.",
  rowClass,
  alsoSearch,
}) {
  let [all, shown, drawn, keep, chosen, current] = [null, [], 0, null, null, null];
  let [sortTitle, sign] = sort ?? [null, 1];
  const [head, body, notice] = [el("tr"), el("tbody"), el("p", { class: "empty" }, "Loading…")];
  const table = el("table", { "aria-label": label }, el("thead", null, head), body);
  const scroller = el("div", { class: "scroll", onscroll: drawIfNear }, table, notice);
  const filter = el("input", {
    type: "search",
    placeholder: "Filter",
    "aria-label": `Filter ${label}`,
    oninput: restart,
  });
  const tally = el("span", { class: "soft" });
  const spoken = el("span", { class: "unseen", role: "status" });
  const controlsOf = (tr) => [...(tr?.querySelectorAll("a, button:enabled") ?? [])];

  function drawHead() {
    fill(
      head,
      columns.map((column) =>
        el(
          "th",
          { scope: "col", class: column.number && "number", title: column.about },
          column.value
            ? el("button", { class: "plain", onclick: () => sortBy(column) }, column.title)
            : column.title,
        ),
      ),
    );
  }

  function sortBy(column) {
    sign = column.title === sortTitle ? -sign : column.number ? -1 : 1;
    sortTitle = column.title;
    restart();
  }

  function matches(row, terms) {
    const texts = columns
      .filter((each) => each.value && !each.number)
      .map((each) => each.search?.(row) ?? valueOf(each, row));
    const text = [...texts, alsoSearch?.(row)].join("\n").toLowerCase();
    return terms.every((term) => text.includes(term));
  }

  function drawUpTo(count) {
    for (; drawn < Math.min(count, shown.length); drawn++) {
      const row = shown[drawn];
      const marks = {
        class: rowClass?.(row),
        "aria-rowindex": drawn + 2,
        "aria-current": key(row) === chosen && "true",
      };
      const tr = el(
        "tr",
        marks,
        columns.map((column) => cell(column, row)),
      );
      for (const control of controlsOf(tr)) control.tabIndex = -1;
      body.append(tr);
    }
  }

  function drawIfNear() {
    const left = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight;
    if (scroller.clientHeight && left < NEAR_END_PX) drawUpTo(drawn + ROWS_A_STEP);
  }

  // Tab stops at one row only; the arrow keys move between rows.
  function makeCurrent(tr) {
    for (const control of body.querySelectorAll("[tabindex='0']")) control.tabIndex = -1;
    for (const control of controlsOf(tr)) control.tabIndex = 0;
    scroller.tabIndex = tr ? -1 : 0;
    current = tr ? key(shown[tr.sectionRowIndex]) : null;
  }

  function draw(count) {
    const terms = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const by = columns.find((column) => column.title === sortTitle);
    const direction = sign > 0 ? "ascending" : "descending";
    const focused = body.contains(document.activeElement) ? document.activeElement : null;
    const [place, top] = [controlsOf(focused?.closest("tr")).indexOf(focused), scroller.scrollTop];
    shown = all.filter((row) => (!keep || keep(row)) && (!terms.length || matches(row, terms)));
    if (by) shown = sorted(shown, by, sign);
    columns.forEach((column, index) => {
      head.children[index].ariaSort = column === by ? direction : null;
    });

    const at = shown.findIndex((row) => key(row) === current);
    body.replaceChildren();
    drawn = 0;
    drawUpTo(Math.max(count, focused ? at + 1 : 0));
    const tr = [body.rows[at], ...body.rows].find((each) => controlsOf(each).length);
    makeCurrent(tr);
    scroller.scrollTop = top;
    // If its row has gone, the focus must not land on another row's button, ready to be pressed.
    if (focused) (controlsOf(body.rows[at])[place] ?? scroller).focus({ preventScroll: true });
    table.ariaRowCount = shown.length + 1;
    notice.hidden = shown.length > 0;
    say(notice, all.length ? "Nothing matches." : empty);
    say(
      tally,
      shown.length === all.length
        ? whole(all.length)
        : `${whole(shown.length)} of ${whole(all.length)}`,
    );
    return `${whole(shown.length)} rows${by ? `, sorted by ${by.title}, ${direction}` : ""}`;
  }

  function restart() {
    if (!all) return;
    scroller.scrollTop = 0;
    current = null;
    say(spoken, draw(ROWS_A_STEP));
  }

  body.addEventListener("focusin", (event) => makeCurrent(event.target.closest("tr")));
  body.addEventListener("keydown", (event) => {
    const move = MOVES[event.key];
    if (!move) return;
    event.preventDefault();
    const from = event.target.closest("tr");
    const to = Math.min(Math.max(from.sectionRowIndex + move, 0), shown.length - 1);
    drawUpTo(to + ROWS_A_STEP);
    const onward = move > 0 ? [...body.rows].slice(to) : [...body.rows].slice(0, to + 1).reverse();
    const controls = controlsOf(onward.find((tr) => controlsOf(tr).length));
    (controls[controlsOf(from).indexOf(event.target)] ?? controls[0])?.focus();
  });
  new ResizeObserver(() => requestAnimationFrame(drawIfNear)).observe(table); // a tall window may hold more than one step
  drawHead();

  return {
    element: el("div", { class: "data" }, scroller, spoken),
    tools: [tally, filter],
    /** New rows, and maybe new columns. The order, the filter, the scroll and the focus stay. */
    show(rows, newColumns) {
      if (
        newColumns &&
        `${newColumns.map((each) => each.title)}` !== `${columns.map((each) => each.title)}`
      ) {
        columns = newColumns;
        drawHead();
      }
      [all, columns] = [rows, newColumns ?? columns];
      draw(Math.max(drawn, ROWS_A_STEP));
    },
    matching: () => shown,
    clearFilter() {
      filter.value = "";
      scroller.scrollTop = 0;
    },
    keepOnly(test) {
      keep = test;
      restart();
    },
    choose(name) {
      chosen = name;
      for (const tr of body.rows)
        tr.ariaCurrent = key(shown[tr.sectionRowIndex]) === name ? "true" : null;
    },
  };
}
