// Study mode (FR61, FR62): open, edit, stop after a stage, solve, compare, save and export.

import { address, remember } from "../address.js";
import { download, getFile, runPath } from "../api.js";
import { el, fill, refill, say } from "../dom.js";
import { brief, sentence, words } from "../format.js";
import { shownRun } from "../parts/run_strip.js";
import { action, dialog, panel, soft, tag } from "../parts/widgets.js";
import { studyComparison } from "../study/comparison.js";
import { studyEditor } from "../study/editor.js";
import * as session from "../study/session.js";
import { STAGES } from "../study/sheets.js";
import { stamp } from "../time.js";

const { study, present } = session;
const stem = () => study.name.replace(/(\.study)?\.json(\.gz)?$/i, "");
const edited = (edits) =>
  Object.entries(edits)
    .map(([path, value]) => `${path} = ${brief(value) || "none"}`)
    .join(", ");

export function openStudy() {
  let runId = null;
  const [editor, comparison] = [studyEditor(apply), studyComparison()];
  const [title, steps, history] = [
    el("h2"),
    el("div", { class: "row" }),
    el("p", { class: "soft history" }),
  ];
  const message = el("p", { class: "message", role: "status" });

  function tell(text, tone) {
    message.className = `message ${tone}`;
    say(message, text);
  }

  async function attempt(work, sheet) {
    tell("Working…", "note");
    try {
      await session.exclusively(work);
      tell("", "");
      draw(sheet);
    } catch (fault) {
      if (fault instanceof TypeError) reportError(fault);
      tell(fault.message, "bad");
    }
  }

  async function apply(edits) {
    await session.exclusively(() => session.step(edited(edits), { edits }));
    const { dropped, notes } = present();
    const again = `These followed from what you edited, and will be worked out again: ${dropped.map(words).join(", ")}.`;
    const said = [...notes.map((note) => `Note: ${note}.`), dropped.length > 0 && again];
    tell(said.filter(Boolean).join(" "), "warn");
    draw();
  }

  function replacing(load) {
    const go = () => attempt(load, "system");
    if (study.saved) return go();
    dialog("Discard the open study?", (close) => [
      el("p", null, `${study.name} has changes that are not saved.`),
      el(
        "div",
        { class: "row" },
        action("Keep it", close),
        action("Discard", () => {
          close();
          go();
        }),
      ),
    ]);
  }

  function filePicker(label, use, attributes) {
    const input = el("input", { type: "file", hidden: true, accept: ".json,.gz" });
    input.addEventListener("change", () => {
      const [file] = input.files;
      input.value = "";
      if (file) use(file);
    });
    return [action(label, () => input.click(), attributes), input];
  }

  const openRun = (id) =>
    replacing(async () => session.open(await getFile(runPath(id, "case")), id));
  const button = (label, work, attributes, sheet) =>
    action(label, () => attempt(work, sheet), { disabled: !present(), ...attributes });

  function draw(sheet) {
    const values = present()?.values;
    const done = (stage) => values && Object.keys(values[STAGES[stage].at(-1)]).length > 0;
    fill(
      title,
      "Study ",
      values && soft(`${study.name}, ${stamp(values.case.time)} `),
      tag("never published", "note"),
    );
    refill(
      steps,
      soft("Stop after"),
      Object.entries(STAGES).map(([stage, [output]]) =>
        button(
          [sentence(stage), done(stage) && " ✓"],
          () => session.step(`stop after ${stage}`, { until: stage }),
          null,
          output,
        ),
      ),
      button("Solve", session.solve, { class: "primary" }),
      button("Undo", session.undo, { disabled: study.steps.length < 2 }),
      el(
        "span",
        { class: "row push" },
        filePicker("Compare with a file…", (file) => attempt(() => session.compareWith(file)), {
          disabled: !values,
        }),
        button("Save", () => download(session.savedFile(), `${stem()}.study.json.gz`)),
        button("Export to Excel", async () => download(await session.workbook(), `${stem()}.xlsx`)),
      ),
    );
    const made = study.steps.map((step) => step.words).filter(Boolean);
    say(
      history,
      made.length
        ? `Steps: ${made.join(" → ")}`
        : "Choose a name below to edit it, or stop after a stage to edit that stage’s output.",
    );
    editor.show(values, sheet);
    comparison.show(study.comparison, study.baseline?.name);
  }

  const sources = [
    soft("Open"),
    action("The run shown", () =>
      runId ? openRun(runId) : tell("No run has completed yet.", "warn"),
    ),
    action("Live inputs", () =>
      replacing(async () => session.open(await getFile("/v1/studies/live"), "live-inputs")),
    ),
    filePicker("A save case…", (file) => replacing(() => session.open(file, file.name))),
  ];
  draw();
  return {
    element: el(
      "div",
      { class: "page study" },
      panel(title, sources, el("div", { class: "body top stack" }, steps, history, message)),
      editor.element,
      comparison.element,
    ),
    refresh(status) {
      runId = shownRun(status);
      const asked = address().open;
      if (!asked) return;
      remember({ open: null });
      openRun(asked);
    },
  };
}
