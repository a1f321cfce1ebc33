// The venue's processes, its shards over time, and its busiest roots.

import { get } from "./api.js";
import { plot, trace } from "./chart.js";
import { h, svg } from "./dom.js";
import { count, duration, NONE, number, rate, short } from "./format.js";
import { badge, bar, body, card, columns, empty, link, shardColour, shardName, table } from "./parts.js";
import { live } from "./poll.js";

const KEPT_S = 300;
const LEAST_SHOWN_S = 30;

// `least` is the lowest top of the axis, so that noise does not look like a peak.
const CHARTS = [
  { title: "Rate", note: "commands and quotes a second", name: "current_rate", least: 10, format: rate },
  { title: "Queue depth", note: "commands not yet answered", name: "waiting", least: 10, format: number },
  {
    title: "Journal lag",
    note: "slowest batch, taken to stored",
    name: "journal_lag_ms",
    least: 3,
    format: duration,
    unit: " ms",
  },
  { title: "Ring lag", note: "most quotes waiting to be read", name: "ring_lag", least: 10, format: number },
  {
    title: "Quote age",
    note: "since the last away quote",
    name: "quote_age_s",
    least: 1,
    format: (s) => duration(s && 1000 * s),
    unit: " s",
  },
  {
    title: "CPU",
    note: "percent of one core",
    name: "cpu_percent",
    least: 10,
    format: (value) => (value === null ? NONE : `${number(value)}%`),
    unit: "%",
  },
];

export function venue(signal) {
  const [tiles, processes, roots] = [h("div", { class: "tiles" }), body(), body()];
  const charts = CHARTS.map((chart) => [body(), (view, element) => overTime(chart, view, element)]);
  let history = [];
  async function load() {
    const view = await get("venue", { since: history.at(-1)?.time ?? 0 });
    history = [...history, ...view.history].filter(({ time }, _, all) => time > all.at(-1).time - KEPT_S);
    return { ...view, history, shards: view.processes.filter((process) => "shard" in process) };
  }
  live(signal, 1000, load, [[tiles, totals], [processes, processTable], [roots, busiest], ...charts]);
  return [
    tiles,
    columns(
      "three",
      CHARTS.map(({ title, note }, at) => card(title, note, charts[at][0])),
    ),
    columns("wide-left", card("Processes", "", processes), card("Busiest roots", "over about half a minute", roots)),
  ];
}

function totals({ shards, roots, connections, moves, processes }) {
  const sum = (rows, name) => rows.reduce((total, row) => total + (row[name] ?? 0), 0);
  const tile = (title, value) => h("div", { class: "card tile" }, h("span", {}, title), h("b", {}, value));
  return [
    tile("Messages a second", rate(sum(shards, "current_rate"))),
    tile("Live orders", number(sum(shards, "orders"))),
    tile("Roots", number(roots)),
    tile("Connections", number(connections)),
    tile("Roots moved", number(moves)),
    tile("Restarts", number(sum(processes, "restarts"))),
  ];
}

function overTime({ title, name, least, format, unit = "" }, { history, shards }, element) {
  const valueOf = (sample, shard) => sample.shards[shard]?.[name] ?? null;
  const to = history.at(-1).time;
  const peaks = shards.map(({ shard }) => Math.max(...history.map((sample) => valueOf(sample, shard))));
  const times = [Math.min(history[0].time, to - LEAST_SHOWN_S), to];
  const label = (value) => short(value) + unit;
  const { x, y, draw } = plot(element, { title, height: 132, times, values: [0, Math.max(least, ...peaks)], label });
  const lines = shards.map(({ shard }) => {
    const points = history.map((sample) =>
      valueOf(sample, shard) === null ? null : [x(sample.time), y(valueOf(sample, shard))],
    );
    return svg("path", { class: "line", style: `color: ${shardColour(shard)}`, d: trace(points) });
  });
  const latest = shards.map((one) =>
    h("span", {}, h("span", { class: "muted" }, shardName(one.shard), ": "), h("b", {}, format(one[name]))),
  );
  return [draw(lines), h("div", { class: "row legend" }, latest)];
}

function health({ pid, trouble, drained }) {
  if (trouble) return pid === null ? badge("bad", "down") : badge("warn", trouble.split(/[:,]/)[0]);
  return drained ? badge("info", "drained") : badge("good", "up");
}

function remarks(process) {
  const said = [
    process.disk_error,
    process.last_death && `last death: ${process.last_death}`,
    process.commands_failed && `${count(process.commands_failed, "command")} failed`,
    process.file && `quote file: ${process.file.ended ?? "playing"}`,
    "roots" in process && `${count(process.roots, "root")}, ${count(process.orders, "order")}`,
    process.relayed && `${count(process.relayed.quotes, "quote")}, ${count(process.relayed.gaps, "gap")}`,
    process.heartbeat_age_s && `heartbeat ${duration(1000 * process.heartbeat_age_s)} old`,
  ];
  return h("span", { class: "muted" }, said.filter(Boolean).join("; "));
}

function processTable({ processes, compiled }) {
  const layout = [
    ["Process", (process) => ("shard" in process ? shardName(process.shard, process.host) : process.name)],
    ["Health", health],
    ["PID", ({ pid }) => pid ?? NONE, "number"],
    ["Restarts", ({ restarts }) => number(restarts), "number"],
    ["CPU %", (process) => number(process.cpu_percent), "number"],
    ["Memory MB", (process) => number(process.memory_mb), "number"],
    ["Remarks", remarks, "wraps"],
  ];
  const slow = !compiled && h("p", { class: "muted" }, "The engine is not compiled, and so is much slower.");
  return [table(layout, processes, { keyOf: ({ name }) => name }), slow];
}

function busiest(view) {
  return view.busiest.length
    ? rootTable(view.busiest)
    : empty("Nothing has traded yet. The first order for a symbol lists it.");
}

export function rootTable(roots) {
  const most = Math.max(...roots.map((root) => root.rate));
  const layout = [
    ["Root", ({ root }) => link(root)],
    ["Lives on", ({ shard, host }) => shardName(shard, host)],
    ["Live orders", ({ orders }) => number(orders), "number"],
    ["Messages/s", (root) => rate(root.rate), "number"],
    ["", (root) => bar(root.rate, most, shardColour(root.shard))],
  ];
  return table(layout, roots, { keyOf: ({ root }) => root });
}
