// The manual-handling queue of a root, with its orders at other venues.

import { act } from "./actions.js";
import { get, post } from "./api.js";
import { h } from "./dom.js";
import { instrumentName, number } from "./format.js";
import { andMore, button, empty, side, table } from "./parts.js";
import { live } from "./poll.js";

export function pending(signal, element, root) {
  const send = (op, ticket, done) => () =>
    act(async () => {
      await post("operator/command", { op, symbol: root, ticket });
      return `Ticket ${ticket} is ${done}.`;
    });
  const buttons = ({ ticket, at }) => [
    at !== "away" &&
      button("Release", send("release", ticket, "released"), { "aria-label": `Release ticket ${ticket}` }),
    " ",
    button("Cancel", send("cancel_pending", ticket, "canceled"), { "aria-label": `Cancel ticket ${ticket}` }),
  ];
  const layout = [
    ["Ticket", ({ ticket, at, venue }) => `${ticket} at ${venue ?? (at === "par" ? "PAR" : at)}`],
    [
      "Order",
      (order) => [h("div", {}, terms(order)), h("code", { class: "muted" }, order.firm, " ", order.id)],
      "wraps",
    ],
    ["", buttons, "number"],
  ];
  function draw({ orders, count }) {
    if (!count) return empty(`No order on ${root} waits at PAR, at a booth or at another venue.`);
    return [table(layout, orders, { keyOf: ({ ticket }) => ticket }), andMore(orders.length, count)];
  }
  live(signal, 2000, () => get("operator/pending", { root }), [[element, draw]]);
}

export const terms = (order) => [
  side(order.side),
  ` ${number(order.leaves)} ${instrumentName(order)}`,
  order.price && ` at ${order.price}`,
];
