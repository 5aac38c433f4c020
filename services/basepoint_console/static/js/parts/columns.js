// The flags of a base point (FR35-1, FR35-3; Protocols 6.5.7.4), and columns that pages share.

import { href } from "../address.js";
import { el } from "../dom.js";
import { stamp } from "../time.js";
import { tag } from "./widgets.js";

const FLAGS = [
  ["parameter_violation", "violation", "bad"],
  ["mitigated", "mitigated", "note"],
  ["off_schedule", "off schedule", "warn"],
  ["proxy", "proxy", ""],
];
const raised = (row) => FLAGS.filter(([name]) => row[name]);

export const flagTags = (row) => raised(row).map(([, words, tone]) => tag(words, tone));

export const flagColumn = {
  title: "Flags",
  about:
    "violation: outside the EMS's limits, by an override. proxy: its curve has points that the QSE did not offer.",
  value: (row) =>
    raised(row)
      .map(([, words]) => words)
      .join(" "),
  show: flagTags,
};

export const resourceLink = (name) => el("a", { href: href("resource", { name }) }, name);
export const resourceColumn = {
  title: "Resource",
  value: "resource",
  show: (row) => resourceLink(row.resource),
};

export const timeColumn = (title, name) => ({
  title,
  value: (row) => row[name] && Date.parse(row[name]),
  show: (row) => stamp(row[name]),
  search: (row) => stamp(row[name]),
});

export const severityTag = (severity) =>
  tag(
    severity.toLowerCase(),
    { critical: "bad", error: "bad", warning: "warn" }[severity.toLowerCase()],
  );
