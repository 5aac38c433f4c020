// What of a study can be edited, as rows of fields. Each field has the path that names it in an edit.

import { SERVICES, sentence } from "../format.js";

const STORAGE = ["soc_mwh", "min_soc_mwh", "max_soc_mwh", "efficiency"];
const ITEMS = {
  resources: {
    title: "Resources",
    shown: ["status", "telemetered_mw", "ldl", "hdl", "offer_curve"],
    edited: [
      "status",
      "telemetered_mw",
      "output_schedule_mw",
      "lsl",
      "hsl",
      "ldl",
      "hdl",
      "ldl_override",
      "hdl_override",
      "offer_curve",
      "incremental_curve",
      "decremental_curve",
      "mitigated_offer_cap",
      "mitigated_offer_floor",
      "mitigated_this_hour",
      "entity",
    ],
    coOptimised: (item) => [
      "ancillary_offers",
      "ancillary_capability_mw",
      ...(item.category === "storage" ? STORAGE : []),
    ],
  },
  constraints: {
    title: "Constraints",
    shown: ["limit_mw", "flow_mw", "max_shadow_price", "designation"],
    edited: ["limit_mw", "flow_mw", "max_shadow_price", "designation", "non_competitive_this_hour"],
  },
  buses: { title: "Buses", shown: ["load_mw"], edited: ["load_mw"] },
};

/** Each stage, with its outputs. */
export const STAGES = {
  curves: ["curves"],
  test: ["competitive", "subject_to_mitigation"],
  reference: ["reference_lmps"],
  mitigation: ["mitigated_curves"],
};

const single = (name, path, value) => ({
  name,
  cells: { value },
  fields: [{ label: "Value", path, value }],
});
const isGroup = (value) => value?.constructor === Object;

/** By key: `title`, the `shown` cells, and `rows()`. A stage's sheet exists once it has been run. */
export function sheetsOf(values) {
  const given = values.case;
  const rules = Object.entries(given.rules).filter(([, value]) => !isGroup(value));
  const sheets = {
    system: {
      title: "Demand and rules",
      shown: ["value"],
      rows: () => [
        single("demand_mw", "demand_mw", given.demand_mw),
        ...rules.map(([name, value]) => single(name, `rules.${name}`, value)),
      ],
    },
  };
  const group = values.co_optimises && given.rules.co_optimisation;
  if (group) {
    const keyed = (field) =>
      SERVICES.map((name) => single(`${field}.${name}`, `${field}.${name}`, given[field]?.[name]));
    sheets.reserves = {
      title: "Reserves",
      shown: ["value"],
      rows: () => [
        ...["ancillary_demand", "ancillary_plan"].flatMap(keyed),
        ...["ancillary_limits", "deployments"].map((name) => single(name, name, given[name])),
        ...Object.entries(group).map(([name, value]) =>
          single(name, `rules.co_optimisation.${name}`, value),
        ),
      ],
    };
  }
  for (const [list, { title, shown, edited, coOptimised }] of Object.entries(ITEMS)) {
    const fields = (item) =>
      [...edited, ...((group && coOptimised?.(item)) || [])].map((name) => ({
        label: sentence(name),
        path: `${list}.${item.name}.${name}`,
        value: item[name],
      }));
    sheets[list] = {
      title,
      shown,
      rows: () =>
        given[list].map((item) => ({ name: item.name, cells: item, fields: fields(item) })),
    };
  }
  for (const output of Object.values(STAGES)
    .flat()
    .filter((name) => Object.keys(values[name]).length)) {
    const rows = () =>
      Object.entries(values[output]).map(([name, value]) =>
        single(name, `${output}.${name}`, value),
      );
    sheets[output] = { title: `Output: ${sentence(output)}`, shown: ["value"], rows };
  }
  return sheets;
}
