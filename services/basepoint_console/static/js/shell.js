// The frame: navigation, the clock, the banners, and keeping the open page up to date.
//
// A plan has `statusPath`, `pages`, `strip` and `banners(status)`. A page has `title`, and `open()`,
// which gives `{element, refresh(status)}`. It is refreshed when its `changes(status)` do.
// One with `offered(status)` is in the navigation only while that holds.

import { address, href } from "./address.js";
import { closeSession } from "./api.js";
import { bannerArea, connectionBanners } from "./banners.js";
import { el, fill, say } from "./dom.js";
import { watch } from "./live.js";
import { action, brand, tag, toastArea } from "./parts/widgets.js";
import { stamp } from "./time.js";

const CLOCK_STILL_MS = 15_000;

export function openShell(caller, plan) {
  const [clock, simulated, main] = [el("time"), tag("", "warn"), el("main", { tabindex: -1 })];
  const banners = bannerArea();
  const links = Object.entries(plan.pages)
    .filter(([, page]) => !page.under)
    .map(([name, page]) => ({ name, page, link: el("a", { hidden: Boolean(page.offered) }, page.title, page.badge) }));
  const leave = () => closeSession().then(() => location.replace("/"));
  const bar = el(
    "header",
    { class: "bar" },
    el("button", { class: "skip", onclick: () => main.focus() }, "Skip to the page"),
    brand(),
    el(
      "nav",
      { "aria-label": "Pages" },
      links.map(({ link }) => link),
    ),
    el("span", { class: "row push" }, simulated, clock),
    el(
      "span",
      { class: "who", title: `${caller.name}: ${caller.qse ?? caller.roles.join(", ")}` },
      caller.name,
    ),
    action("Sign out", leave, { class: "plain" }),
  );
  const element = el(
    "div",
    { class: "shell" },
    bar,
    plan.strip?.element,
    banners.element,
    main,
    toastArea,
  );
  let live = { status: null };
  let movedAt = 0;
  let showing = [];

  function route() {
    const name = Object.hasOwn(plan.pages, address().page) ? address().page : links[0].name;
    const page = plan.pages[name];
    if (name !== address().page) history.replaceState(null, "", href(name));
    for (const each of links) {
      each.link.href = href(each.name);
      if (each.name === (page.under ?? name)) each.link.setAttribute("aria-current", "page");
      else each.link.removeAttribute("aria-current");
    }
    const [view, hadFocus] = [page.open(), main.contains(document.activeElement)];
    document.title = `${page.title} · Basepoint`;
    fill(main, el("h1", { class: "unseen" }, page.title), view.element);
    if (hadFocus) main.focus();
    showing = [{ ...view, changes: page.changes }, ...(plan.strip ? [{ ...plan.strip }] : [])];
  }

  async function refresh(part) {
    const version = JSON.stringify(part.changes?.(live.status) ?? null);
    // A refusal of what was asked will not pass by asking again.
    const retry = part.fault && ![403, 404, 422].includes(part.fault.status);
    if (part.busy || (part.version === version && !retry)) return;
    Object.assign(part, { version, busy: true });
    try {
      await part.refresh?.(live.status);
      part.fault = null;
    } catch (fault) {
      part.fault = fault;
      if (fault.status === undefined) reportError(fault);
    }
    part.busy = false;
    showBanners();
  }

  function showBanners() {
    const fault = showing.find((part) => part.fault)?.fault;
    banners.show(
      live.fault
        ? connectionBanners(live)
        : [
            ...plan.banners(live.status),
            fault && {
              tone: "bad",
              words: `This page could not be brought up to date: ${fault.message}`,
            },
          ],
    );
  }

  function update() {
    element.classList.toggle("disconnected", Boolean(live.fault));
    showBanners();
    if (live.fault) return;
    const now = stamp(live.status.market_time);
    if (now !== clock.textContent) movedAt = Date.now();
    say(clock, now);
    say(
      simulated,
      Date.now() - movedAt > CLOCK_STILL_MS ? "Simulated time, standing still" : "Simulated time",
    );
    simulated.hidden = !live.status.simulated;
    if (!showing.length) route();
    for (const { page, link } of links) {
      page.mark?.(live.status);
      link.hidden = page.offered?.(live.status) === false;
    }
    showing.forEach(refresh);
  }

  simulated.hidden = true;
  addEventListener("hashchange", () => {
    if (!live.status) return;
    route();
    update();
  });
  watch(plan.statusPath, (state) => {
    live = state;
    update();
  });
  return element;
}
