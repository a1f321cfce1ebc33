// The order ticket: trade as a firm, and see the events that follow.

import { act, submitting } from "./actions.js";
import { get, post } from "./api.js";
import { h } from "./dom.js";
import { instrumentName, number, sentence, time, words } from "./format.js";
import { ladder } from "./ladder.js";
import { commandOf, orderForm } from "./order.js";
import { andMore, badge, body, button, card, columns, empty, field, side, table } from "./parts.js";
import { terms } from "./pending.js";
import { live } from "./poll.js";

const TONES = { fill: "good", rejected: "bad", canceled: "muted", routed: "warn", manual: "warn" };

export function ticket(signal, symbol) {
  let firm = sessionStorage.getItem("firm") ?? "TICKET";
  let shownSymbol = symbol || "XYZ";
  const send = async (command) => void (await post("operator/send", { firm, command }));
  const form = orderForm(
    firm,
    shownSymbol,
    submitting((data) => send(commandOf(form, data))),
  );
  // The page follows a name once it is typed in full, and not letter by letter.
  const follow = () => {
    sessionStorage.setItem("firm", (firm = form.elements.firm.value));
    shownSymbol = form.elements.symbol.value.trim().toUpperCase() || shownSymbol;
  };
  form.addEventListener("change", follow);
  form.addEventListener("submit", follow, { capture: true });

  const [events, orders, depth, named] = [body("scrolls"), body("scrolls"), body(), h("span")];
  live(signal, 500, () => get("operator/ticket", { firm }), [
    [events, eventTable],
    [orders, (view) => openOrders(view, send)],
  ]);
  live(signal, 500, () => get("instrument", { symbol: shownSymbol }), [
    [depth, ladder],
    [named, instrumentName],
  ]);
  const stack = (...cards) => h("div", { class: "stack" }, cards);
  const quote = awayForm(() => shownSymbol);
  return [
    columns(
      "ticket",
      card("Order", "as any firm would send it", h("div", { class: "body" }, form)),
      stack(card("Events", "of this firm, newest first", events), card("Live orders", "", orders)),
      stack(card("Depth", named, depth), card("Away quote", "as another venue", h("div", { class: "body" }, quote))),
    ),
  ];
}

const withId = (text, { id }) => [h("div", {}, text), h("code", { class: "muted" }, id)];

function details(event) {
  if (event.message) return sentence(event.message);
  const what = event.side && [
    side(event.side),
    ` ${number(event.qty)} ${instrumentName(event)}`,
    event.price && ` at ${event.price}`,
  ];
  const facts = [
    event.event === "fill" && `${event.liquidity}, ${number(event.leaves)} left`,
    event.reason && words(event.reason),
    event.venue && `${event.simulated ? "simulated " : ""}${event.venue}`,
    event.to && `to ${event.to}`,
    event.ticket && `ticket ${event.ticket}`,
  ];
  return [
    what,
    h(
      "span",
      { class: "muted" },
      facts.filter(Boolean).map((fact) => ` · ${fact}`),
    ),
  ];
}

function eventTable({ events }) {
  if (!events.length) return empty("Send an order, and its events come here.");
  const layout = [
    ["Time", (event) => h("span", { class: "muted" }, time(event.time))],
    ["Event", ({ event }) => badge(TONES[event] ?? "info", words(event))],
    ["Details, and id", (event) => withId(details(event), event), "wraps fills"],
  ];
  return table(layout, events, { keyOf: (event) => `${event.firm} ${event.number}` });
}

function openOrders({ orders, open }, send) {
  if (!orders?.length)
    return empty(orders ? "This firm has no live order." : "The firm's live orders show once it has sent one here.");
  const symbolOf = (order) => order.symbol ?? order.legs[0].symbol;
  const cancel = (order) => () => act(() => send({ op: "cancel", id: order.id, symbol: symbolOf(order) }));
  const layout = [
    ["Type", ({ type }) => words(type)],
    ["Order, and id", (order) => withId(terms(order), order), "wraps fills"],
    ["", (order) => button("Cancel", cancel(order), { "aria-label": `Cancel ${order.id}` }), "number"],
  ];
  return [
    table(layout, orders, { keyOf: (order) => `${order.firm} ${symbolOf(order)} ${order.id}` }),
    andMore(orders.length, open),
  ];
}

function awayForm(symbolNow) {
  async function quote({ bid, ask }) {
    const [symbol, sides] = [symbolNow(), { bid: bid.trim() || null, ask: ask.trim() || null }];
    await post("operator/command", { op: "away", symbol, venue: "CONSOLE", ...sides, bid_size: 100, ask_size: 100 });
    return `The venue CONSOLE quotes ${symbol} at ${sides.bid ?? "no bid"} × ${sides.ask ?? "no offer"}.`;
  }
  const fields = [
    field("Away bid", "bid", { inputmode: "decimal" }),
    field("Away offer", "ask", { inputmode: "decimal" }),
  ];
  return h(
    "form",
    { onsubmit: submitting(quote) },
    h("div", { class: "fields" }, fields),
    h("div", {}, h("button", {}, "Set quote")),
  );
}
