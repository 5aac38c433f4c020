// The open study. It lives only in this tab: a file for each step, so that any step can be undone.

import { post, postForFile } from "../api.js";

const MAX_FILE_BYTES = 64 << 20;
const STEPS_KEPT = 100;

/** A step has `words`, `content` (the study's file, in base64), `values` and `dropped`. */
export const study = { name: null, steps: [], baseline: null, comparison: null, saved: true };
export const present = () => study.steps.at(-1);

addEventListener("beforeunload", (event) => study.saved || event.preventDefault());

let working = false;

/** One thing at a time: a result must never be shown beside inputs that it was not solved from. */
export async function exclusively(work) {
  if (working) throw new Error("The step before this one is still being worked out.");
  working = true;
  try {
    await work();
  } finally {
    working = false;
  }
}

async function base64(file, name) {
  if (file.size > MAX_FILE_BYTES)
    throw new Error(`${name} is larger than the console’s limit of 64 MiB; use “basepoint study”.`);
  const [first, second] = new Uint8Array(await file.slice(0, 2).arrayBuffer());
  const gzipped = first === 0x1f && second === 0x8b;
  const packed = gzipped
    ? file
    : await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob();
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").at(-1));
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(packed);
  });
}

const checked = async (file, name) =>
  post("/v1/studies/step", { study: { name, content: await base64(file, name) } });
const held = () => ({ name: study.name, content: present().content });
const pair = () => ({ study: held(), baseline: study.baseline });

export async function open(file, name) {
  const first = await checked(file, name);
  const baseline = { name: "As opened", content: first.content };
  Object.assign(study, {
    name,
    steps: [{ ...first, words: null }],
    baseline,
    comparison: null,
    saved: true,
  });
}

/** `change` is `{edits}` or `{until}`. */
export async function step(words, change) {
  const next = await post("/v1/studies/step", { study: held(), ...change });
  Object.assign(study, {
    steps: [...study.steps, { ...next, words }],
    comparison: null,
    saved: false,
  });
  if (study.steps.length > STEPS_KEPT) study.steps.shift();
}

export function undo() {
  study.steps.pop();
  Object.assign(study, { comparison: null, saved: false });
}

export async function solve() {
  study.comparison = await post("/v1/studies/comparison", pair());
}

export async function compareWith(file) {
  study.baseline = { name: file.name, content: (await checked(file, file.name)).content };
  study.comparison = null;
  await solve();
}

export const workbook = () => postForFile("/v1/studies/workbook", pair());

export function savedFile() {
  study.saved = true;
  return new Blob([
    Uint8Array.from(atob(present().content), (character) => character.charCodeAt(0)),
  ]);
}
