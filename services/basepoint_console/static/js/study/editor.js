// The left half of study mode: the inputs, and the outputs of the stages that have been run.

import { parseLoosely } from "../controls/typed_values.js";
import { el, fill } from "../dom.js";
import { brief, price, sentence } from "../format.js";
import { dataTable } from "../parts/table.js";
import { action, choice, dialog, field, form, panel, soft } from "../parts/widgets.js";
import { sheetsOf } from "./sheets.js";

const typed = (value) =>
  value == null ? "" : typeof value === "string" ? value : JSON.stringify(value);

function editRow(row, apply) {
  const inputs = row.fields.map((each) => ({
    ...each,
    input: el("input", { value: typed(each.value), autocomplete: "off" }),
  }));
  dialog(`Edit ${row.name}`, (close) => {
    async function submit() {
      const changed = inputs.filter(({ input, value }) => input.value.trim() !== typed(value));
      const read = ({ input, value }) =>
        (typeof value === "string" && input.value.trim()) || parseLoosely(input.value);
      if (changed.length)
        await apply(Object.fromEntries(changed.map((each) => [each.path, read(each)])));
      close();
    }
    const fields = inputs.map(({ label, input, path }) => {
      const element = field(label, input);
      element.classList.toggle(
        "long",
        inputs.length === 1 || /curve|cap$|^ancillary/.test(path.split(".").at(-1)),
      );
      return element;
    });
    const hint = soft(
      "A curve is [[MW, price], …]. An empty field has no value. Only the study changes.",
    );
    return form(
      { class: "stack" },
      "Apply",
      submit,
      [el("div", { class: "fields" }, fields), hint],
      action("Cancel", close),
    );
  });
}

/** `apply(edits)` makes a step. `show(values, sheet)` may also turn to a sheet. */
export function studyEditor(apply) {
  let sheets = {};
  const table = dataTable({
    label: "the study’s values",
    columns: [],
    key: (row) => row.name,
    empty: "Open a run, the live inputs or a file.",
  });
  const which = choice("Values to edit", [], () => {
    table.clearFilter();
    draw();
  });

  function draw() {
    const { shown, rows } = sheets[which.value];
    const all = rows();
    if (which.value !== "system")
      all.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    table.show(all, [
      {
        title: "Name",
        value: "name",
        show: (row) =>
          el("button", { class: "plain", onclick: () => editRow(row, apply) }, row.name),
      },
      ...shown.map((name) => {
        const numbers = all.every(
          (row) => row.cells[name] == null || typeof row.cells[name] === "number",
        );
        const value = (row) => (numbers ? row.cells[name] : brief(row.cells[name]));
        return {
          title: sentence(name),
          value,
          number: numbers && price,
          class: !numbers && /curve|value/.test(name) && "clip",
        };
      }),
    ]);
  }

  function show(values, sheet = which.value) {
    which.hidden = !values;
    if (!values) return table.show([]);
    sheets = sheetsOf(values);
    if (sheet !== which.value) table.clearFilter();
    fill(
      which,
      Object.entries(sheets).map(([value, { title }]) => el("option", { value }, title)),
    );
    which.value = sheet in sheets ? sheet : "system";
    draw();
  }
  return { element: panel("Edit", [which, table.tools], table.element), show };
}
