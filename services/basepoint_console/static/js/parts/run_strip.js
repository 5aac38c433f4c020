// The strip under the navigation: the run that is shown, and how the market is being steered.

import { address, href } from "../address.js";
import { get, runPath } from "../api.js";
import { paceButtons } from "../controls/pace.js";
import { el, refill } from "../dom.js";
import { count, dollars, mw, signed, whole, words } from "../format.js";
import { age, second, stamp, zoneName } from "../time.js";
import { facts, tag } from "./widgets.js";

export const shownRun = (status) => address().run ?? status.run_id;

function runFacts(run, status) {
  const latest = !address().run;
  const time = latest ? `${second(run.time)} ${zoneName(run.time)}` : stamp(run.time);
  const label = latest ? `Latest run, ${age(run.time, status.market_time)} ago` : "Earlier run";
  const link = el("a", { href: href("runs"), title: "Choose another run" }, time);
  if (run.status !== "completed")
    return facts([
      [label, link],
      ["Outcome", tag(words(run.status), "bad")],
    ]);
  return facts([
    [label, link],
    ["Lambda", dollars(run.system_lambda)],
    ["Bus LMPs", `${dollars(run.lowest_lmp)} to ${dollars(run.highest_lmp)}`],
    [run.demand_offset_mw ? "Demand, with offset" : "Demand", `${whole(run.demand_mw)} MW`],
    ["Binding", count(run.binding, "constraint")],
    run.shortfall_mw > 0 && ["Shortfall", tag(`${mw(run.shortfall_mw)} MW`, "bad")],
    run.surplus_mw > 0 && ["Surplus", tag(`${mw(run.surplus_mw)} MW`, "bad")],
    run.emergency && ["Condition", tag("Emergency", "bad")],
  ]);
}

function steeringFacts(status) {
  const scan = status.scan_time ? `${age(status.scan_time, status.market_time)} old` : "none";
  return facts([
    status.demand_offset_mw && [
      "Demand offset",
      tag(`${signed(status.demand_offset_mw)} MW`, "warn"),
    ],
    status.overrides && ["Overrides", tag(whole(status.overrides), "warn")],
    status.deployments && ["Deployed", tag(whole(status.deployments), "warn")],
    [
      "Next run",
      status.timer_held
        ? tag("Timer held", "warn")
        : status.running
          ? "running"
          : second(status.next_due),
    ],
    ["Telemetry", status.scan_old ? tag(scan, "bad") : scan],
    ["Base points", status.publish ? "published" : tag("withheld", "warn")],
  ]);
}

export function runStrip(caller) {
  const [left, right] = [el("div"), el("div", { class: "push" })];
  const pace = paceButtons(caller);
  let run = null;
  async function refresh(status) {
    pace.show(status);
    refill(right, steeringFacts(status));
    if (shownRun(status) !== run?.run_id || run?.status === "running") {
      if (address().run) refill(left);
      const loaded = shownRun(status) ? await get(runPath(shownRun(status))) : null;
      if (loaded && loaded.run_id !== shownRun(status)) return; // another was chosen meanwhile
      run = loaded;
    }
    refill(left, run && runFacts(run, status));
  }
  const element = el(
    "section",
    { class: "strip", "aria-label": "The market" },
    left,
    right,
    pace.element,
  );
  return { element, refresh, changes: (status) => status };
}
