// What must be known before any number on the page is believed.

import { el, refill } from "./dom.js";
import { stamp } from "./time.js";

export function bannerArea() {
  const element = el("div", { class: "banners", role: "alert" });
  let shown;
  function show(banners) {
    const given = banners.filter(Boolean);
    const key = JSON.stringify(given);
    if (key === shown) return;
    shown = key;
    refill(
      element,
      given.map(({ tone, words, link }) =>
        el(
          "p",
          { class: `message ${tone}` },
          words,
          link && [" ", el("a", { href: link.href }, link.words)],
        ),
      ),
    );
  }
  return { element, show };
}

export function connectionBanners({ status, fault }) {
  const frozen = status
    ? ` What you see is from ${stamp(status.market_time)} and is not being updated.`
    : "";
  if (fault.status === 401) {
    return [
      {
        tone: "bad",
        words: `Your session has ended.${frozen}`,
        link: { href: "/", words: "Sign in again" },
      },
    ];
  }
  const cause = fault.status ? ` (${fault.message})` : "";
  return [{ tone: "bad", words: `Connection lost${cause}.${frozen} Trying again each second.` }];
}
