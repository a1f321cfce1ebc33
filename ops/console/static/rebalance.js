// The plan that would even out the shards, and moving one root by hand.

import { act, submitting } from "./actions.js";
import { get, post } from "./api.js";
import { h } from "./dom.js";
import { count, duration, rate } from "./format.js";
import { bar, body, button, card, columns, empty, field, link, table } from "./parts.js";
import { shardColour, shardName, shardText } from "./parts.js";
import { live } from "./poll.js";
import { suggesting } from "./search.js";
import { rootTable } from "./venue.js";

let applying = false;

export function rebalance(signal) {
  const [loads, moves, roots] = [body(), body("scrolls"), body()];
  const targets = h("select", { name: "shard", "aria-label": "To", required: true });
  const choices = ({ shards }) => shards.map((one) => h("option", { value: one.shard }, shardText(one.shard, one.host)));
  live(signal, 1000, () => get("plan"), [
    [loads, beforeAndAfter],
    [moves, plan],
    [targets, choices],
  ]);
  const listed = (found) => (found.count ? rootTable(found.roots) : empty("There is no root to move yet."));
  live(signal, 1000, () => get("search"), [[roots, listed]]);
  const planned = [card("Load", "now, and after the plan", loads), card("Plan", "", moves)];
  const byHand = [
    card("Move one root", "it keeps its orders, and pauses briefly", moveForm(targets)),
    card("Roots", "busiest first", roots),
  ];
  return [
    columns(
      "wide-left",
      [planned, byHand].map((cards) => h("div", { class: "stack" }, cards)),
    ),
  ];
}

function beforeAndAfter({ shards, unit }) {
  const most = Math.max(...shards.flatMap(({ before, after }) => [before, after]));
  const spaced = (...content) => h("span", { class: "spaced" }, content);
  const figure = (load) => h("div", { class: "number" }, load === null ? "drained" : `${rate(load)} ${unit}`);
  const rows = shards.map(({ shard, host, before, after }) => [
    [
      h("b", {}, shardName(shard, host)),
      h("span", { class: "muted" }, "now"),
      bar(before, most, "var(--edge)"),
      figure(before),
    ].map((part) => spaced(part)),
    [h("span"), h("span", { class: "muted" }, "after"), bar(after, most, shardColour(shard)), figure(after)],
  ]);
  return h("div", { class: "loads" }, rows);
}

function plan({ moves, unit }) {
  if (!moves.length) return empty("Nothing to do: no move would lower the busiest shard's load by much.");
  const layout = [
    ["Root", ({ root }) => link(root)],
    ["From", ({ source }) => shardName(source)],
    ["To", ({ target }) => shardName(target)],
    [`Load, ${unit}`, ({ load }) => rate(load), "number"],
  ];
  const text = applying ? "Moving…" : `Apply ${count(moves.length, "move")}`;
  const apply = button(text, () => applying || act(() => applyAll(moves)), {
    class: "primary",
    "aria-disabled": String(applying),
  });
  return [h("div", { class: "row" }, apply), table(layout, moves)];
}

// The moves that are on the page, and not a plan made afresh.
async function applyAll(moves) {
  applying = true;
  try {
    for (const { root, target } of moves) await post("operator/move", { root, shard: target });
  } finally {
    applying = false;
  }
  return `Moved ${count(moves.length, "root")}.`;
}

function moveForm(targets) {
  async function move(form) {
    const root = form.root.trim().toUpperCase();
    const moved = await post("operator/move", { root, shard: Number(form.shard) });
    if (moved.from === moved.to) return `${root} is on shard ${moved.to} already.`;
    return `Moved ${root} from shard ${moved.from} to shard ${moved.to}, pausing it ${duration(moved.pause_ms)}.`;
  }
  const root = suggesting(field("Root", "root", { required: true }));
  const row = h("div", { class: "row ends" }, root, h("label", {}, "To", targets), h("button", {}, "Move"));
  return h("div", { class: "body" }, h("form", { onsubmit: submitting(move) }, row));
}
