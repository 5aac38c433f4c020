// A QSE's console. The gateway, and not this file, keeps it from anyone else's data.

import { openNotices } from "../pages/notices.js";
import { openOwnBasePoints } from "../pages/own_base_points.js";
import { openUpload } from "../pages/upload.js";
import { stamp } from "../time.js";

function banners(status) {
  const words = `Your base points are old: the last were sent for ${stamp(status.run_time)}.`;
  return [status.run_time && status.run_late && { tone: "bad", words }];
}

export function plan(caller) {
  const pages = {
    submit: { title: "Submit", open: () => openUpload({ qse: caller.qse }) },
    "base-points": {
      title: "Base points",
      open: openOwnBasePoints,
      changes: (status) => status.run_id,
    },
    notices: { title: "Notices", open: openNotices, changes: (status) => status.last_notice },
  };
  return { statusPath: "/v1/qse/overview", pages, banners };
}
