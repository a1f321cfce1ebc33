// The price chart, and the last trades.

import { plot, trace } from "./chart.js";
import { h, svg } from "./dom.js";
import { number, price, time, timeOfSeconds } from "./format.js";
import { empty, key, table } from "./parts.js";

const LEAST_SHOWN_S = 30;
const VOLUME_HEIGHT = 44;

export function priceChart({ points }, element) {
  const prices = points.flatMap(({ low, high, nbbo = [] }) => [low, high, ...nbbo]).filter(Boolean);
  if (!prices.length) return empty("No trade or quote to draw yet.");
  const [low, high] = [Math.min(...prices), Math.max(...prices)];
  const room = Math.max((high - low) / 20, low < 1 ? 0.001 : 0.03);
  const to = points.at(-1).time + 1;
  const scales = plot(element, {
    title: "Trades and the NBBO over time",
    height: 372,
    times: [Math.min(points[0].time, to - LEAST_SHOWN_S), to],
    values: [Math.max(0, low - room), high + room],
    label: price,
    under: VOLUME_HEIGHT + 8,
  });
  const traded = points.filter(({ qty }) => qty);
  const keys = [
    [key("var(--text)"), "trades, by the second"],
    [key("var(--accent)", "faint"), "NBBO"],
    [key("var(--muted)", "faint"), "volume"],
  ];
  const legend = h(
    "div",
    { class: "row legend muted" },
    keys.map((entry) => h("span", {}, entry)),
  );
  return [scales.draw(band(points, to, scales), volumes(traded, scales), trades(traded, scales)), legend];
}

// A quote holds until the next. Where a side is missing, the other is a line.
function band(points, end, { x, y }) {
  const quoted = points.filter(({ nbbo }) => nbbo);
  const boxes = quoted.map(({ time: from, nbbo: [bid, ask] }, at) => {
    if (!bid && !ask) return "";
    return `M${x(from)} ${y(ask ?? bid) - 1}H${x(quoted[at + 1]?.time ?? end)}V${y(bid ?? ask) + 1}H${x(from)}z`;
  });
  return svg("path", { class: "faint info", d: boxes.join("") });
}

function volumes(traded, { x, floor }) {
  const [most, width] = [Math.max(...traded.map(({ qty }) => qty)), Math.max(1, 0.8 * (x(1) - x(0)))];
  const bars = traded.map(
    (point) => `M${x(point.time + 0.1)} ${floor}v${-1 - (VOLUME_HEIGHT * point.qty) / most}h${width}V${floor}z`,
  );
  return svg("path", { class: "faint", d: bars.join("") });
}

function trades(traded, { x, y }) {
  const radius = Math.min(3, Math.max(1.6, (x(1) - x(0)) / 3));
  const ranges = traded.map((point) => `M${x(point.time + 0.5)} ${y(point.high)}V${y(point.low)}`);
  const line = trace(traded.map((point) => [x(point.time + 0.5), y(point.last)]));
  const dots = traded.map(({ time: at, last, qty }) => {
    const title = svg("title", {}, `${timeOfSeconds(at)}: ${number(qty)}, last at ${price(last)}`);
    return svg("circle", { class: "solid", cx: x(at + 0.5), cy: y(last), r: radius }, title);
  });
  return [svg("path", { class: "line thin", d: line + ranges.join("") }), svg("g", {}, dots)];
}

export function lastTrades({ trades: latest }) {
  if (!latest.length) return empty("No trade lately.");
  const tone = (trade, before) =>
    !before || trade.price === before.price ? "" : trade.price - before.price > 0 ? "buy" : "sell";
  const layout = [
    ["Time", (trade) => h("span", { class: "muted" }, time(trade.time))],
    ["Price", (trade) => h("span", { class: trade.tone }, trade.price), "number"],
    ["Size", ({ qty }) => number(qty), "number"],
  ];
  return table(
    layout,
    latest.map((trade, at) => ({ ...trade, tone: tone(trade, latest[at + 1]) })),
    { kind: "dense" },
  );
}
