// What the market has told a QSE unasked.

import { get } from "../api.js";
import { el } from "../dom.js";
import { timeColumn } from "../parts/columns.js";
import { dataTable } from "../parts/table.js";
import { panel } from "../parts/widgets.js";
import { FINDING_COLUMNS } from "./upload.js";

const COLUMNS = [
  timeColumn("Time", "time"),
  { title: "Subject", value: "subject" },
  ...FINDING_COLUMNS,
];

export function openNotices() {
  const table = dataTable({
    label: "notices",
    columns: COLUMNS,
    key: (row) => row.number,
    empty: "You have no notices.",
  });
  async function refresh(status) {
    const notices = await get("/v1/notices", { after: status.notices_after });
    table.show(notices.map((notice) => ({ ...notice, ...notice.finding })).reverse());
  }
  return {
    element: el(
      "div",
      { class: "page" },
      panel("Notices, the newest 1,000", table.tools, table.element),
    ),
    refresh,
  };
}
