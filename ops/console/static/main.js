// Shows the view that the address names: #/VIEW, or #/VIEW/SYMBOL.

import { token } from "./api.js";
import { startHeader } from "./header.js";
import { instrument } from "./instrument.js";
import { addressOf } from "./parts.js";
import { refresh } from "./poll.js";
import { rebalance } from "./rebalance.js";
import { ticket } from "./ticket.js";
import { venue } from "./venue.js";

const VIEWS = new Map(Object.entries({ venue, rebalance, instrument, ticket }));
const main = document.querySelector("main");
let shown;

// Out of the address at once, so that it is in no bookmark or screenshot.
function takeToken() {
  if (!location.hash.startsWith("#token=")) return;
  token.set(location.hash.slice("#token=".length));
  history.replaceState(null, "", "#/venue");
  document.querySelector("dialog").close();
  refresh();
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function show() {
  takeToken();
  const [, asked, written = ""] = location.hash.split("/");
  const [name, symbol] = [VIEWS.has(asked) ? asked : "venue", decoded(written)];
  for (const tab of document.querySelectorAll("nav a")) {
    const view = tab.hash.split("/")[1];
    tab.ariaCurrent = view === name ? "page" : null;
    if (view === "ticket" && symbol) tab.href = addressOf(view, symbol);
    if (view === name) document.title = `${symbol} ${tab.textContent} · LaSalle`;
  }
  shown?.abort();
  shown = new AbortController();
  main.replaceChildren(...VIEWS.get(name)(shown.signal, symbol));
}

addEventListener("hashchange", show);
addEventListener("keydown", (event) => {
  const search = document.querySelector("input[type=search]");
  if (event.key !== "/" || !search || event.target.matches("input, select")) return;
  event.preventDefault();
  search.focus();
});
show();
startHeader();
