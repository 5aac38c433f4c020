// The fields of a form, made from a control's JSON Schema.

import { el } from "../dom.js";
import { sentence, words } from "../format.js";
import { field } from "../parts/widgets.js";
import { parseTime } from "../time.js";
import { knownNames } from "./known_names.js";
import { parseNumber, parsePairs } from "./typed_values.js";

function resolved(property, schema) {
  const inner = property.anyOf?.find((each) => each.type !== "null") ?? property;
  const named = inner.$ref && schema.$defs[inner.$ref.split("/").at(-1)];
  return { ...inner, ...named, description: property.description, default: property.default };
}

function select(values, show, needed) {
  const options = values.map((value) => el("option", { value: String(value) }, show(value)));
  return el("select", null, el("option", { value: "" }, needed ? "Choose" : "None"), options);
}

/** An input, how its text is read, and a hint about its form. */
function editor(type, needed) {
  const text = (attributes) => el("input", { autocomplete: "off", ...attributes });
  const lines = () => el("textarea", { rows: 5, spellcheck: "false" });
  if (type.enum) return [select(type.enum, words, needed), String];
  if (type.type === "boolean") return [select([true, false], String, true), JSON.parse];
  if (["number", "integer"].includes(type.type)) return [text(), parseNumber];
  if (type.format === "date") return [text({ type: "date" }), String];
  if (type.format === "date-time")
    return [text({ placeholder: "YYYY-MM-DD HH:MM" }), parseTime, "In the market’s time"];
  if (type.type === "string") return [text({ maxlength: type.maxLength }), String];
  if (!type.additionalProperties) return [lines(), JSON.parse, "As JSON"];
  const parseValue = type.additionalProperties.type === "number" ? parseNumber : String;
  return [lines(), (typed) => parsePairs(typed, parseValue), "NAME = VALUE, one a line"];
}

/** `elements`, with the reason last, and `read()`, which gives the request's body or throws. */
export function schemaFields(schema, given) {
  const names = [...Object.keys(schema.properties).filter((name) => name !== "reason"), "reason"];
  const fields = names.map((name) => {
    const [type, needed] = [
      resolved(schema.properties[name], schema),
      schema.required.includes(name),
    ];
    const [input, parse, form] = editor(type, needed);
    input.required = needed;
    input.value = String(given[name] ?? type.default ?? "");
    const about = name === "reason" ? "Kept in the audit trail with your name" : type.description;
    const hint = [!needed && type.default == null && "Optional", about, form]
      .filter(Boolean)
      .join(". ");
    return {
      name,
      input,
      parse,
      element: [field(sentence(name), input, hint), knownNames(name, input)],
    };
  });
  fields.find(({ input }) => !input.value)?.input.setAttribute("autofocus", "");

  function read() {
    const entries = fields
      .filter(({ input }) => input.value.trim())
      .map(({ name, input, parse }) => {
        try {
          return [name, parse(input.value.trim())];
        } catch (fault) {
          input.focus();
          throw new Error(`${sentence(name)}: ${fault.message}`);
        }
      });
    return Object.fromEntries(entries);
  }
  return { elements: fields.map(({ element }) => element), read };
}
