// One resource: its curves, and why its base point is what it is.

import { address, href } from "../address.js";
import { get, runPath } from "../api.js";
import { curveChart } from "../charts/curve_chart.js";
import { controlButton } from "../controls/control_dialog.js";
import { el, fill, refill } from "../dom.js";
import { PRODUCTS, dollars, factor, mw, percent, price, words } from "../format.js";
import { flagTags } from "../parts/columns.js";
import { plainTable } from "../parts/cells.js";
import { checkbox, facts, panel, scrolling, soft } from "../parts/widgets.js";

const PROXIES = {
  offer: "the offer, extended",
  wind: "wind with no offer",
  incremental_decremental: "from its incremental and decremental curves",
  schedule: "around its Output Schedule",
  telemetry: "around its telemetered output",
  no_bid: "no bid or offer",
};

const AWARD_COLUMNS = [
  { title: "Service", value: (row) => PRODUCTS[row.product] },
  { title: "MW", value: "mw", number: mw },
  { title: "MCPC", value: "mcpc", number: price },
  { title: "Set by", value: "limited_by", class: "wrap" },
];

function curvesOf({ given, outcome }) {
  const submitted = [
    ["Submitted offer", given.offer_curve],
    ["Submitted incremental", given.incremental_curve],
    ["Submitted decremental", given.decremental_curve],
  ];
  const changed = outcome.mitigated || outcome.floored;
  const proxy = `Proxy (step 1): ${PROXIES[outcome.curve_source]}`;
  const cap = given.mitigated_offer_cap;
  return [
    ...submitted.map(([name, points]) => ({
      name,
      points,
      style: { number: 0, kind: "broad" },
      marked: true,
      offered: true,
    })),
    {
      name: outcome.proxy ? proxy : "Step 1: as submitted",
      points: outcome.step1_curve,
      style: { kind: outcome.proxy ? "dashed" : "" },
    },
    {
      name: `Mitigated${outcome.proxy ? " proxy" : ""} (step 2)`,
      points: changed && outcome.step2_curve,
      style: { number: 5, kind: "heavy" },
      marked: true,
    },
    {
      name: "Mitigated Offer Cap",
      points: outcome.subject_to_mitigation && cap,
      style: { number: 2, kind: "dotted" },
      outside: true,
    },
  ].filter((curve) => curve.points?.length);
}

function explanation({ why, given, outcome }, curves) {
  const section = (title, ...content) => el("div", null, el("h3", null, title), content);
  const causes = plainTable(
    "Causes of mitigation",
    [
      {
        title: "Constraint",
        class: "wrap",
        show: (row) =>
          el("a", { href: href("constraints", { name: row.constraint }) }, row.constraint),
      },
      { title: "Shift factor", value: "shift_factor", number: factor },
      { title: "Owner’s share", value: "owner_share", number: percent },
    ],
    why.causes,
  );
  const points = ({ name, points: some }) =>
    el(
      "details",
      null,
      el("summary", null, name),
      plainTable(
        name,
        [
          { title: "MW", value: 0, number: mw },
          { title: "$/MWh", value: 1, number: price },
        ],
        some,
      ),
    );
  return [
    facts([
      ["Base point", `${mw(outcome.base_point_mw)} MW`],
      [
        "LMP",
        el(
          "a",
          { href: href("prices", { place: why.bus }), title: "Why this price?" },
          dollars(why.lmp),
        ),
      ],
      ["Reference LMP", dollars(why.reference_lmp)],
      ["Set by", words(why.set_by)],
    ]),
    section("Base point", el("p", null, why.base_point)),
    (why.reserves || why.awards) &&
      section(
        "Reserves",
        why.reserves?.map((each) => el("p", null, each)),
        why.awards && plainTable("Awards", AWARD_COLUMNS, why.awards),
      ),
    section("Mitigation", el("p", null, why.mitigation)),
    why.causes.length > 0 && causes,
    facts([
      ["QSE", given.qse],
      ["Owner", given.entity],
      ["Bus", given.bus],
      ["Type", words(given.category)],
      ["Status", given.status],
    ]),
    facts([
      ["Output", mw(given.telemetered_mw)],
      ...["lel", "lsl", "lasl", "ldl", "hdl", "hasl", "hsl", "hel"].map((name) => [
        name.toUpperCase(),
        mw(given[name]),
      ]),
      ["LDL override", mw(given.ldl_override)],
      ["HDL override", mw(given.hdl_override)],
      ["Output Schedule", mw(outcome.output_schedule_mw)],
    ]),
    section("Points of the curves", curves.map(points)),
  ];
}

export function openResource(caller) {
  const { name } = address();
  const [chart, title, body] = [curveChart(), el("h2", null, name), scrolling()];
  const whole = checkbox("Whole price range", draw);
  let loaded;

  function draw() {
    if (!loaded) return;
    const { outcome } = loaded;
    const curves = curvesOf(loaded);
    // A proxy runs from the offer floor to the cap, which would flatten all that was offered.
    const offered = curves.filter((curve) => curve.offered || curve.outside);
    const fitted = whole.input.checked || !offered.length ? curves : offered;
    const prices = fitted.flatMap((curve) => curve.points.map(([, each]) => each));
    chart.show({
      curves,
      prices,
      limits: loaded.dispatch_limits,
      basePoint: outcome.base_point_mw,
      lmp: outcome.lmp,
    });
  }

  async function showRun(runId) {
    loaded = await get(runPath(runId, "resource"), { name });
    const { outcome } = loaded;
    fill(
      title,
      name,
      " ",
      flagTags(outcome),
      " ",
      !outcome.mitigated && !outcome.floored && soft("Step 2 used the step 1 curve."),
    );
    const opened = [...body.querySelectorAll("details")].map((each) => each.open);
    refill(body, explanation(loaded, curvesOf(loaded)));
    body.querySelectorAll("details").forEach((each, index) => {
      each.open = opened[index];
    });
    draw();
  }

  const override = controlButton(caller, "operator", "Override limits…", "override-limits", {
    resource: name,
  });
  return {
    element: el(
      "div",
      { class: "page resource" },
      panel(title, whole.element, chart.elements),
      panel("Why this base point?", override, body),
    ),
    showRun,
  };
}
