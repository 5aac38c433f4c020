// What a person typed, as a value. What is not clear is refused, never guessed.

/** "1,200.5" and "−3" are numbers. "1,2" is refused, since its comma may be a decimal mark. */
export function parseNumber(text) {
  const plain = text.trim().replace("−", "-");
  const grouped = /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(plain);
  if (!grouped && !/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?$/i.test(plain))
    throw new Error(`“${text}” is not a number`);
  return Number(plain.replaceAll(",", ""));
}

/** A number, JSON, or else the text itself. Nothing is null. */
export function parseLoosely(text) {
  for (const parse of [parseNumber, (each) => JSON.parse(each.trim() || "null")]) {
    try {
      return parse(text);
    } catch {
      continue;
    }
  }
  return text.trim();
}

/** Lines of NAME = VALUE. */
export function parsePairs(text, parseValue) {
  const pairs = new Map();
  for (const line of text.split("\n").filter((each) => each.trim())) {
    const at = line.lastIndexOf("=");
    const name = line.slice(0, Math.max(at, 0)).trim();
    if (!name) throw new Error(`write “${line}” as NAME = VALUE`);
    if (pairs.has(name)) throw new Error(`${name} is given twice`);
    pairs.set(name, parseValue(line.slice(at + 1).trim()));
  }
  return Object.fromEntries(pairs);
}
