// Names to offer while one is typed. Any other may be typed too; the market judges it.

import { get, runPath } from "../api.js";
import { el, fill, newId } from "../dom.js";

const LISTS = { resource: ["base-points", "resource"], constraint: ["constraints", "name"] };

/** A datalist for the input, filled from the latest run, if the field is of a known kind. */
export function knownNames(field, input) {
  if (!Object.hasOwn(LISTS, field)) return null;
  const [[part, column], list] = [LISTS[field], el("datalist", { id: newId() })];
  input.setAttribute("list", list.id);
  get("/v1/console/status")
    .then(({ run_id: runId }) => (runId ? get(runPath(runId, part)) : []))
    .then((rows) =>
      fill(
        list,
        rows.map((row) => el("option", { value: row[column] })),
      ),
    )
    .catch(() => input.removeAttribute("list"));
  return list;
}
