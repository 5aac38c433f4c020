// The address after "#": the page, the run if it is not the latest, and what is chosen on the page.

export function address() {
  const [page, query] = location.hash.slice(2).split("?");
  return { ...Object.fromEntries(new URLSearchParams(query)), page };
}

/** A link to a page. It stays on the chosen run unless `run` is given. */
export function href(page, choices = {}) {
  const given = Object.entries({ run: address().run, ...choices }).filter(
    ([, value]) => value != null,
  );
  return `#/${page}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

/** Note a choice, so that the address can be shared or reloaded. */
export function remember(choices) {
  const { page, ...present } = address();
  history.replaceState(null, "", href(page, { ...present, ...choices }));
}
