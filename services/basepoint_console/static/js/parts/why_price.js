// Why this price? Lambda, each constraint's part, and the marginal resources.

import { href } from "../address.js";
import { el } from "../dom.js";
import { PRODUCTS, factor, price, signed } from "../format.js";
import { resourceLink } from "./columns.js";
import { plainTable } from "./cells.js";
import { tag } from "./widgets.js";

const BAR_PX = 32;
const LEAST_PART = 0.005;

export function whyPrice(why) {
  const parts = why.parts.filter((part) => Math.abs(part.amount) >= LEAST_PART);
  const small = why.parts.filter((part) => !parts.includes(part));
  const lambda =
    why.lambda_set_by === "offers"
      ? "Lambda, set by offers"
      : ["Lambda ", tag(`set by the ${why.lambda_set_by} penalty`, "bad")];
  const rows = [
    { words: lambda, amount: why.uncapped_system_lambda ?? why.system_lambda },
    ...parts,
    small.length > 0 && {
      words: `${small.length} more, each under a cent`,
      amount: small.reduce((sum, part) => sum + part.amount, 0),
    },
    why.cut_to_voll && { words: "Cut to VOLL", amount: why.cut_to_voll },
    { words: "LMP", amount: why.lmp, total: true },
    why.price_adder && { words: "Deployment adder, added in settlement", amount: why.price_adder },
  ].filter(Boolean);

  function amount(row) {
    if (!row.constraint) return price(row.amount);
    const bar = el("span", { class: `share ${row.amount < 0 ? "lowers" : ""}` });
    bar.style.width = `${Math.max((BAR_PX * Math.abs(row.amount)) / Math.abs(parts[0].amount), 1)}px`;
    return [bar, signed(row.amount)];
  }

  const sum = plainTable(
    "Parts of the price",
    [
      {
        title: "Part",
        class: "clip",
        show: (row) =>
          row.words ?? [
            row.at_maximum && [tag("at maximum", "bad"), " "],
            el("a", { href: href("constraints", { name: row.constraint }) }, row.constraint),
          ],
      },
      { title: "Shift factor", value: "shift_factor", number: factor },
      { title: "Shadow price", value: "shadow_price", number: price },
      { title: "$/MWh", number: price, show: amount },
    ],
    rows,
    (row) => row.total && "total",
  );

  const marginal = plainTable(
    "Marginal resources",
    [
      {
        title: "Marginal resource",
        class: "wrap",
        show: (row) => [
          resourceLink(row.resource),
          " ",
          row.proxy && tag("proxy"),
          row.mitigated && tag("mitigated", "note"),
          Object.entries(row.awards_mw ?? {}).map(([name, moved]) => [
            " ",
            tag(`${PRODUCTS[name]} ${signed(moved)}`),
          ]),
        ],
      },
      {
        title: "For +1 MW",
        value: "response_mw",
        number: signed,
        about: "How it moves for one more MW of load here",
      },
    ],
    why.marginal,
  );
  return [
    sum,
    why.marginal.length
      ? marginal
      : el("p", { class: "empty" }, "No resource is marginal for this price."),
  ];
}
