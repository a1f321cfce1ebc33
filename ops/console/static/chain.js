// A root's option chain, and its strategy books.

import { get } from "./api.js";
import { h } from "./dom.js";
import { date, instrumentName, NONE, number, option, price, words } from "./format.js";
import { andMore, badge, button, empty, link, table } from "./parts.js";
import { live, refresh } from "./poll.js";

const expiries = new Map(); // The one chosen for each root.

export function chain(signal, element, root) {
  function draw({ expiries: all, expiry, strikes, count }) {
    if (!count) return empty(`No option on ${root} has an order or a quote.`);
    const choose = (day) => () => (expiries.set(root, day), refresh());
    const days = all.map((day) =>
      button(date(day), choose(day), { class: "expiry", "aria-pressed": String(day === expiry) }),
    );
    const layout = [...half("call"), ["Strike", ({ strike }) => price(strike), "middle strike"], ...half("put")];
    const rows = table(layout, strikes, { kind: "chain dense", keyOf: ({ strike }) => strike });
    return [h("div", { class: "row" }, days), rows, andMore(strikes.length, count)];
  }
  live(signal, 1000, () => get("chain", { root, expiry: expiries.get(root) ?? "" }), [[element, draw]]);
}

function half(right) {
  const column = (title, cell, kind = "") => [title, (row) => (row[right] ? cell(row[right]) : NONE), `number ${kind}`];
  const quote = (name, tone) => (book) => {
    const isLeg = book.leg_orders?.[name] && badge("leg", "leg", "A leg order shows at this price");
    return [isLeg, h("span", { class: tone }, price(book[`${name}s`][0]?.[0]))];
  };
  const size = (name) => (book) => h("span", { class: "muted" }, number(book[name][0]?.[1]));
  const name = ({ symbol, phase }) => [
    link(symbol, option(symbol).terms),
    " ",
    phase !== "open" && badge("warn", words(phase)),
  ];
  return [
    [right === "call" ? "Calls" : "Puts", (row) => (row[right] ? name(row[right]) : "")],
    column("Last", ({ last }) => price(last)),
    column("Size", size("bids")),
    column("Bid", quote("bid", "buy"), "quote"),
    column("Offer", quote("ask", "sell"), "quote"),
    column("Size", size("asks")),
  ];
}

export function strategies(signal, element, root) {
  const depth = (name, tone) => (book) => {
    const lines = book[name].map(([at, size]) =>
      h("div", {}, h("span", { class: "muted" }, `${number(size)} at `), h("span", { class: tone }, at)),
    );
    return lines.length ? lines : NONE;
  };
  const layout = [
    ["Strategy", instrumentName, "wraps"],
    ["Bids", depth("bids", "buy"), "number"],
    ["Offers", depth("asks", "sell"), "number"],
    ["Derived from the legs", ({ nbbo }) => `${price(nbbo[0])} × ${price(nbbo[1])}`, "number"],
  ];
  function draw({ strategies: books, count }) {
    return count ? [table(layout, books), andMore(books.length, count)] : empty(`No complex order rests on ${root}.`);
  }
  live(signal, 2000, () => get("strategies", { root }), [[element, draw]]);
}
