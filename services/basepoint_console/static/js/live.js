// Watching the market: one small request a second, which says whether anything else has changed.

import { get } from "./api.js";
import { setZone } from "./time.js";

const PERIOD_MS = 1000;
const TIMEOUT_MS = 5000;

/** `listen({status, fault})` is called after each try. A fault keeps the last status. */
export async function watch(path, listen) {
  const state = { status: null, fault: null };
  while (state.fault?.status !== 401) {
    try {
      Object.assign(state, { status: await get(path, {}, TIMEOUT_MS), fault: null });
      setZone(state.status.zone);
    } catch (fault) {
      state.fault = fault;
    }
    listen(state);
    await new Promise((resume) => setTimeout(resume, PERIOD_MS));
  }
}

/** Wrap a loader so that an answer which a later call has overtaken is dropped. */
export function newestOnly(load, show) {
  let calls = 0;
  return async (...asked) => {
    const call = ++calls;
    const loaded = await load(...asked).catch((fault) => {
      if (call === calls) throw fault;
    });
    if (call === calls) show(loaded, ...asked);
  };
}
