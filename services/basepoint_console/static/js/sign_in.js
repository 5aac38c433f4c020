import { openSession } from "./api.js";
import { el, fill } from "./dom.js";
import { brand, field, form } from "./parts/widgets.js";

/** Show the form, and resolve with the caller once a token is accepted. */
export function signIn() {
  return new Promise((resolve) => {
    const token = el("input", { type: "password", autocomplete: "one-time-code" });
    async function submit() {
      if (!/^[!-~]*$/.test(token.value.trim())) throw new Error("That is not a token.");
      resolve(await openSession(token.value.trim()));
    }
    const hint = [
      "The demo prints one. Others come from ",
      el("code", null, "basepoint token"),
      ". With a client certificate, leave it empty.",
    ];
    const parts = [el("h1", null, brand()), field("Token", token, hint)];
    fill(
      document.body,
      el("main", null, form({ class: "stack sign-in" }, "Sign in", submit, parts)),
    );
    token.focus();
  });
}
