// The depth ladder: offers above, bids below, with the NBBO and leg orders marked.

import { h } from "./dom.js";
import { number, price } from "./format.js";
import { badge, empty, share } from "./parts.js";

const LEVELS = 8;

export function ladder({ book }) {
  const nothing = "The book is empty. Hidden and silent orders do not show here.";
  if (!book) return empty(nothing);
  const [bids, asks] = [levels(book, "bid"), levels(book, "ask")];
  if (!bids.length && !asks.length) return empty(nothing);
  const most = Math.max(...[...bids, ...asks].map(({ size }) => size));
  const rows = (side, name) =>
    [...side, ...Array(LEVELS - side.length).fill(null)].map((level) => row(level, name, most));
  const titles = [
    h("th", { class: "number" }, "Bid size"),
    h("th", { class: "middle" }, "Price"),
    h("th", {}, "Offer size"),
  ];
  const middle = h("tr", { class: "spread" }, h("td", { class: "middle wraps", colspan: 3 }, between(book)));
  const lines = [rows(asks, "sell").reverse(), middle, rows(bids, "buy")];
  return h("table", { class: "ladder" }, h("thead", {}, h("tr", {}, titles)), h("tbody", {}, lines));
}

// Best first. A national best price that is only at another venue gets a row of no size.
function levels(book, name) {
  const [national, leg] = [book.nbbo[name === "bid" ? 0 : 1], book.leg_orders[name]];
  const own = book[`${name}s`];
  const away = national === null || own.some(([at]) => at === national) ? [] : [[national, 0]];
  const level = ([at, size]) => ({ at, size, national: at === national, leg: leg?.[0] === at && leg[1] });
  return [...away, ...own].slice(0, LEVELS).map(level);
}

function row(level, side, most) {
  if (!level) return h("tr", {}, h("td", { colspan: 3 }, "\u00a0"));
  const marks = [
    level.national &&
      badge("info", side === "buy" ? "NBB" : "NBO", `The national best ${side === "buy" ? "bid" : "offer"}`),
    level.leg && badge("leg", `leg ${number(level.leg)}`, "This much is a leg order, shown for a complex order"),
  ];
  const size = level.size ? number(level.size) : h("span", { class: "muted", title: "Only at another venue" }, "away");
  const sized = h(
    "td",
    { class: `size ${side} ${side === "buy" ? "number" : ""}`, style: share(level.size, most) },
    marks,
    size,
  );
  const cells = [sized, h("td", { class: "middle" }, level.at), h("td")];
  return h("tr", { class: level.national && "national" }, side === "buy" ? cells : cells.reverse());
}

function between({ nbbo: [bid, ask], indicative, bids, asks }) {
  if (indicative?.price) {
    const imbalance = indicative.side ? `, leaving ${number(indicative.imbalance)} to ${indicative.side}` : "";
    return `would open ${number(indicative.qty)} at ${indicative.price}${imbalance}`;
  }
  const own = bids.length || asks.length ? "" : "our book is empty; ";
  if (bid === null || ask === null) return `${own}no ${bid === null ? "bid" : "offer"}`;
  return own + (ask - bid > 0 ? `spread ${price(ask - bid)}` : ask === bid ? "locked" : "crossed");
}
