// A flood of alarms is acknowledged with one reason. Each still gets its own entry in the audit.

import { post } from "../api.js";
import { el } from "../dom.js";
import { count } from "../format.js";
import { action, dialog, field, form, toast } from "../parts/widgets.js";

/** Only these alarms: one that is raised while the form is open has not been seen. */
export function acknowledgeAll(alarms) {
  if (!alarms.length) return toast("No alarm that is shown needs acknowledging.");
  const reason = el("input", { required: true, maxlength: 1000, autocomplete: "off" });
  const [waiting, refusals] = [alarms.map((alarm) => alarm.number), []];
  const critical = alarms.filter((alarm) => alarm.severity === "critical").length;
  dialog(`Acknowledge ${count(alarms.length, "alarm")}, ${critical} critical`, (close) => {
    async function submit() {
      while (waiting.length) {
        const body = { alarm: waiting[0], reason: reason.value };
        const outcome = await post("/v1/controls/acknowledge-alarm", body).catch((fault) => {
          if (fault.status !== 409) throw fault;
          return fault;
        });
        if (!outcome.accepted) refusals.push(outcome.message);
        waiting.shift();
      }
      close();
      const done = `Done. ${count(alarms.length - refusals.length, "alarm")} acknowledged.`;
      toast([done, ...refusals.slice(0, 3)].join("\n"), refusals.length ? "warn" : "note");
    }
    const parts = field("Reason", reason, "Kept in the audit trail with your name");
    return form({ class: "stack" }, "Send", submit, parts, action("Cancel", close));
  });
}
