// Finding an instrument.

import { get } from "./api.js";
import { h, patch } from "./dom.js";
import { addressOf, andMore, body, card, empty } from "./parts.js";
import { live, refresh } from "./poll.js";
import { rootTable } from "./venue.js";

let lists = 0;

// Offers the roots that match what is typed in a label's input.
export function suggesting(label) {
  const [input, list] = [label.querySelector("input"), h("datalist", { id: `roots-${lists++}` })];
  input.setAttribute("list", list.id);
  input.addEventListener("input", async () => {
    const { roots } = await get("search", { text: input.value }).catch(() => ({ roots: [] }));
    patch(
      list,
      roots.map(({ root }) => h("option", { value: root })),
    );
  });
  label.append(list);
  return label;
}

export function searchBox() {
  const attributes = {
    type: "search",
    "aria-label": "Search",
    autocomplete: "off",
    spellcheck: "false",
    required: true,
  };
  const input = h("input", { ...attributes, placeholder: "Stock or option symbol  ( / )" });
  function onsubmit(event) {
    event.preventDefault();
    location.hash = addressOf("instrument", input.value.trim().toUpperCase());
  }
  return h("form", { class: "search", role: "search", onsubmit }, h("label", {}, input));
}

export function searchPage(signal) {
  const [box, found] = [searchBox(), body()];
  const input = box.querySelector("input");
  input.oninput = refresh;
  function draw({ roots, count }) {
    if (count) return [rootTable(roots), andMore(roots.length, count)];
    return empty(
      input.value ? "No root has that in its name. Enter opens it all the same." : "Nothing has traded yet.",
    );
  }
  live(signal, 1000, () => get("search", { text: input.value }), [[found, draw]]);
  return [
    h("div", { class: "row" }, h("h1", { class: "grow" }, "Instruments"), box),
    card("Roots", "busiest first", found),
  ];
}
