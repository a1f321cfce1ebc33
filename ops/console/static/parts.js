// The pieces that every view is made of.

import { h } from "./dom.js";
import { words } from "./format.js";

export const body = (kind = "") => h("div", { class: `body ${kind}` });
export const columns = (kind, ...cards) => h("div", { class: `columns ${kind}` }, cards);
export const empty = (...text) => h("p", { class: "empty" }, text);
export const badge = (tone, text, title) => h("span", { class: `badge ${tone}`, title }, text);
export const side = (name) => h("span", { class: name === "buy" ? "buy" : "sell" }, words(name));
export const share = (part, whole) => `--share: ${whole > 0 ? (100 * part) / whole : 0}%`;
export const bar = (part, whole, colour) =>
  h("div", { class: "bar", style: `${share(part, whole)}; color: ${colour}` });
export const shardColour = (shard) => `var(--series-${shard % 8})`;
export const key = (colour, kind = "") => h("span", { class: `key ${kind}`, style: `color: ${colour}` });
export const shardText = (shard, host) => (host ? `shard ${shard} on ${host}` : `shard ${shard}`);
export const shardName = (shard, host) => [key(shardColour(shard)), shardText(shard, host)];
export const addressOf = (view, symbol) => `#/${view}/${encodeURIComponent(symbol)}`;
export const link = (symbol, text = symbol) => h("a", { href: addressOf("instrument", symbol) }, text);
export const button = (text, onclick, more) => h("button", { type: "button", onclick, ...more }, text);

export function card(title, note, content) {
  const header = h("header", {}, h("h2", {}, title), note && h("span", {}, note));
  return h("section", { class: "card", "aria-label": title }, header, content);
}

// Each column is its title, what gives its cell, and perhaps a class.
export function table(layout, rows, { keyOf = () => null, kind, headless } = {}) {
  const titles = layout.map(([title, , align]) => h("th", { class: align, scope: "col" }, title));
  const cells = (row) => layout.map(([, cell, align]) => h("td", { class: align }, cell(row)));
  const lines = rows.map((row) => h("tr", { "data-key": keyOf(row) }, cells(row)));
  return h("table", { class: kind }, !headless && h("thead", {}, h("tr", {}, titles)), h("tbody", {}, lines));
}

export const andMore = (shown, all) => all > shown && h("p", { class: "muted" }, `The first ${shown} of ${all}.`);

export function field(label, name, attributes = {}) {
  return h("label", {}, label, h("input", { name, autocomplete: "off", spellcheck: "false", ...attributes }));
}

export const options = (values) => values.map((value) => h("option", { value }, words(value) || "none"));

export function choice(label, name, values) {
  return h("label", {}, label, h("select", { name, "aria-label": label }, options(values)));
}

// `tabs` maps each title to what fills a body until a signal aborts. Only the one in view asks the venue.
export function tabbed(signal, tabs, memory) {
  const section = h("section", { class: "card" });
  const titles = Object.keys(tabs);
  const buttons = titles.map((title) => button(title, () => choose(title), { class: "tab" }));
  let shown;
  function choose(title) {
    shown?.abort();
    shown = new AbortController();
    memory.chosen = title;
    buttons.forEach((tab) => tab.setAttribute("aria-pressed", tab.textContent === title));
    const content = body("scrolls");
    section.setAttribute("aria-label", title);
    section.lastChild.replaceWith(content);
    tabs[title](AbortSignal.any([signal, shown.signal]), content);
  }
  section.append(h("header", {}, buttons), body());
  choose(memory.chosen ?? titles[0]);
  return section;
}
