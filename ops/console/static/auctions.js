// A root's running auctions, and how the last ones were allocated.

import { get } from "./api.js";
import { h } from "./dom.js";
import { instrumentName, number, price, time, words } from "./format.js";
import { badge, empty, side, table } from "./parts.js";
import { live } from "./poll.js";

const ENDINGS = {
  time: "ran in full",
  unrelated_order: "ended early by an order",
  order_done: "its order was done",
  interrupted: "interrupted",
  not_started: "done at once",
  unseen: "its end was missed",
};
const ROLES = { unrelated: "unrelated order", prior_book: "earlier order", immediate: "traded on arrival" };

export function auctions(signal, element, root) {
  const draw = (view) => (view.auctions.length ? view.auctions.map(auction) : empty(`No auction on ${root} lately.`));
  live(signal, 1000, () => get("auctions", { root }), [[element, draw]]);
}

function auction(one) {
  const state = one.cause ? h("span", { class: "muted" }, ENDINGS[one.cause]) : badge("warn", "running");
  const order = h(
    "span",
    { class: "grow" },
    side(one.side),
    ` ${number(one.qty)} ${instrumentName(one) || "of a strategy"}`,
  );
  const facts = [
    time(one.time),
    one.firm && ["from ", h("code", {}, one.firm)],
    one.price && `start ${one.price}`,
    one.symbol && `NBBO ${price(one.nbbo[0])} × ${price(one.nbbo[1])}`,
    one.traded > 0 && `${number(one.traded)} allocated`,
  ];
  return h(
    "article",
    { class: "auction", "data-key": one.auction },
    h("div", { class: "row" }, badge("info", one.mechanism.toUpperCase()), order, state),
    h(
      "p",
      { class: "muted" },
      facts.filter(Boolean).map((fact, at) => [at > 0 && " · ", fact]),
    ),
    one.trades.length > 0 && allocation(one),
  );
}

function allocation({ trades }) {
  const layout = [
    ["Trade", ({ qty, price: at }) => h("b", {}, `${number(qty)} at ${at}`)],
    ["Role", ({ role }) => ROLES[role] ?? role, "wraps"],
    ["Capacity", ({ capacity }) => words(capacity), "wraps"],
    ["Firm", ({ firm }) => h("code", {}, firm), "wraps"],
  ];
  return table(layout, trades, { headless: true });
}
