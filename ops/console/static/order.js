// The form for an order, and the command that it stands for. The venue checks it, and says what is wrong.

import { h } from "./dom.js";
import { button, choice, field, options } from "./parts.js";
import { suggesting } from "./search.js";

const TYPES = {
  limit: "Trades at its price or better, and the rest waits in the book.",
  market: "Trades at once, at the best prices there are.",
  market_to_limit: "Trades at the best price, and the rest waits there.",
  stop: "Sleeps until a trade at its stop price, and is then a market order.",
  stop_limit: "Sleeps until a trade at its stop price, and is then a limit order.",
  silent: "Hidden, at its own side of the NBBO. With a price, it is canceled rather than trade beyond that.",
  silent_mid: "Hidden, at the midpoint of the NBBO. With a price, it is canceled rather than trade beyond that.",
  silent_post_mid: "As silent mid, but it only adds liquidity.",
  silent_mid_seeker: "Takes hidden liquidity at the midpoint, and never rests.",
  primary_peg: "Follows its own side of the NBBO. A price is its limit.",
  market_peg: "Follows the other side of the NBBO. A price is its limit.",
  mid_peg: "Follows the midpoint of the NBBO. A price is its limit.",
};
const SENDS = {
  order: "an order",
  respond: "a response to an auction",
  pip: "a PIP",
  aim: "an AIM",
  sam: "a SAM",
  ctc: "a customer cross",
  qcc: "a QCC",
};
const CAPACITIES = ["customer", "professional", "market_maker", "broker_dealer", "away_broker_dealer"];
const FLAGS = { aon: "All or none", iso: "Intermarket sweep", post_only: "Post only", stay: "Do not route" };
const TERMS = ["type", "tif", "stop_price", "offset", "stp"];

const isAuction = (send) => send !== "order" && send !== "respond";
const isPriced = (type) => !["market", "market_to_limit", "stop"].includes(type);
const whole = (label) => (label.classList.add("whole"), label);

export function orderForm(firm, symbol, onsubmit) {
  const legs = h("div", { class: "legs whole", hidden: true });
  const hint = h("p", { class: "muted whole" });
  const sends = Object.entries(SENDS).map(([value, text]) => h("option", { value }, text));
  const fields = [
    field("Firm", "firm", { value: firm, required: true, maxlength: 40 }),
    h("label", {}, "Send", h("select", { name: "send", "aria-label": "Send" }, sends)),
    whole(suggesting(field("Symbol", "symbol", { value: symbol, required: true }))),
    legs,
    choice("Side", "side", ["buy", "sell", "sell_short", "sell_short_exempt"]),
    field("Quantity", "qty", { type: "number", min: 1, value: 100, required: true }),
    choice("Type", "type", Object.keys(TYPES)),
    field("Price", "price", { inputmode: "decimal" }),
    hint,
    field("Stop price", "stop_price", { inputmode: "decimal", required: true }),
    field("Offset", "offset", { inputmode: "decimal" }),
    field("Contra's price", "contra_price", { inputmode: "decimal", required: true }),
    field("Contra matches to", "match_to", { inputmode: "decimal" }),
    choice("Time in force", "tif", ["day", "gtc", "ioc", "fok", "opening", "gtt"]),
    field("Id", "id", { maxlength: 40, placeholder: "chosen for you" }),
    field("Expires in seconds", "seconds", { type: "number", min: 1, value: 60, required: true }),
  ];
  const buttons = [
    h("button", { class: "primary" }, "Send order"),
    button("Add a leg", () => addLeg(form, legs, adapt)),
  ];
  const adapt = () => showWhatApplies(form, legs, hint);
  const form = h(
    "form",
    { onsubmit, onchange: adapt },
    h("div", { class: "fields" }, fields),
    rareTerms(),
    h("div", { class: "row" }, buttons),
  );
  adapt();
  return form;
}

function rareTerms() {
  const fields = [
    choice("Capacity", "capacity", CAPACITIES),
    field("Display size", "display", { type: "number", min: 0, placeholder: "all" }),
    choice("Self-trade prevention", "stp", ["", "cancel_newest", "cancel_oldest", "cancel_both"]),
    choice("Manual handling", "manual", ["par", "booth", "none"]),
    Object.entries(FLAGS).map(([name, text]) =>
      h("label", { class: "check" }, h("input", { type: "checkbox", name }), text),
    ),
  ];
  return h("details", {}, h("summary", {}, "More terms"), h("div", { class: "fields" }, fields));
}

// The first press turns the symbol into a leg as well, since a complex order has at least two.
function addLeg(form, legs, adapt) {
  const leg = (symbol, sides) => {
    const row = h(
      "div",
      { class: "leg-row" },
      h("select", { "aria-label": "Leg's side" }, options(sides)),
      h("input", { "aria-label": "Leg's ratio", type: "number", min: 1, value: 1, required: true }),
      h("input", { "aria-label": "Leg's symbol", placeholder: "XYZ270319C00045000", value: symbol, required: true }),
      button("×", () => (row.remove(), adapt()), { "aria-label": "Remove this leg" }),
    );
    return row;
  };
  if (!legs.children.length) legs.append(leg(form.elements.symbol.value, ["buy", "sell"]));
  legs.append(leg("", ["sell", "buy"]));
  adapt();
  legs.lastChild.children[2].focus();
}

// A field that is disabled is left out of the form's data.
function showWhatApplies(form, legs, hint) {
  const [send, tif] = [form.elements.send.value, form.elements.tif.value];
  const [plain, type] = [send === "order", form.elements.type.value];
  const applies = {
    symbol: !legs.children.length,
    price: !plain || isPriced(type),
    stop_price: plain && type.startsWith("stop"),
    offset: plain && ["primary_peg", "market_peg"].includes(type),
    seconds: plain && tif === "gtt",
    contra_price: isAuction(send),
    match_to: ["pip", "aim"].includes(send),
  };
  for (const name of ["type", "tif", "display", "stp", "manual", ...Object.keys(FLAGS)]) applies[name] = plain;
  for (const [name, shown] of Object.entries(applies)) {
    form.elements[name].disabled = form.elements[name].closest("label").hidden = !shown;
  }
  legs.hidden = applies.symbol;
  hint.hidden = !plain;
  hint.textContent = TYPES[type];
}

const newId = () => `t-${crypto.getRandomValues(new Uint32Array(1))[0].toString(36)}`;
const given = (fields) =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== "" && value !== undefined));

export function commandOf(form, data) {
  const legs = [...form.querySelectorAll(".leg-row")].map(({ children: [side, ratio, symbol] }) => ({
    symbol: symbol.value.trim().toUpperCase(),
    side: side.value,
    ratio: Number(ratio.value),
  }));
  const contra = {
    id: newId(),
    price: data.contra_price,
    match_to: data.match_to,
    capacity: data.send === "ctc" ? "customer" : "",
  };
  return given({
    ...(isAuction(data.send) ? { op: "auction", mechanism: data.send, contra: given(contra) } : { op: data.send }),
    ...(legs.length ? { legs } : { symbol: data.symbol.trim().toUpperCase() }),
    ...Object.fromEntries([...TERMS, "side", "price", "capacity", "manual"].map((name) => [name, data[name]?.trim()])),
    ...Object.fromEntries(["aon", "iso", "post_only"].map((name) => [name, data[name] && true])),
    id: data.id || newId(),
    qty: Number(data.qty),
    display: data.display && Number(data.display),
    route: data.stay && false,
    expire_time: data.seconds && new Date(Date.now() + 1000 * data.seconds).toISOString(),
  });
}
