// One instrument, and the root around it.

import { act } from "./actions.js";
import { get, post } from "./api.js";
import { auctions } from "./auctions.js";
import { chain, strategies } from "./chain.js";
import { h } from "./dom.js";
import { option, price, sentence, symbolName, words } from "./format.js";
import { ladder } from "./ladder.js";
import { badge, body, button, card, columns, empty, link, shardName, tabbed } from "./parts.js";
import { pending } from "./pending.js";
import { live } from "./poll.js";
import { lastTrades, priceChart } from "./prices.js";
import { searchBox, searchPage, suggesting } from "./search.js";

const PHASE_TONES = { open: "good", halted: "bad", closed: "muted" };
const memories = [{}, {}];

export function instrument(signal, written) {
  if (!written) return searchPage(signal);
  const symbol = written.replaceAll(" ", "");
  const [heading, page, box] = [h("div", { class: "row grow" }), h("div", { class: "stack" }), searchBox()];
  const invalid = new AbortController();
  // What is no symbol is explained once, and not in every card.
  function explain(error) {
    if (error.status !== 400) throw error;
    invalid.abort();
    page.replaceChildren(h("div", { class: "card" }, empty(sentence(error.message))));
  }
  const load = () => get("instrument", { symbol }).catch(explain);
  page.append(...cards(AbortSignal.any([signal, invalid.signal]), load, heading, option(symbol)?.root ?? symbol));
  suggesting(box.firstChild);
  return [h("div", { class: "row" }, h("h1", { title: symbol }, symbolName(symbol)), heading, box), page];
}

function cards(signal, load, heading, root) {
  const [depth, chart, trades] = [body(), body(), body()];
  live(signal, 500, load, [
    [heading, summary],
    [depth, ladder],
    [chart, priceChart],
    [trades, lastTrades],
  ]);
  const ofRoot = (fill) => (shown, element) => fill(shown, element, root);
  return [
    columns(
      "market",
      card("Depth", "displayed size", depth),
      card("Price", "up to five minutes", chart),
      card("Trades", "", trades),
    ),
    columns(
      "wide-left of-root",
      tabbed(signal, { "Option chain": ofRoot(chain), Strategies: ofRoot(strategies) }, memories[0]),
      tabbed(signal, { Auctions: ofRoot(auctions), "Manual handling": ofRoot(pending) }, memories[1]),
    ),
  ];
}

function summary({ symbol, root, shard, host, book, trades }) {
  const figure = (title, ...value) => h("div", { class: "figure" }, h("span", {}, title), h("b", {}, value));
  const phase = book?.phase;
  return [
    phase ? badge(PHASE_TONES[phase] ?? "warn", words(phase)) : badge("muted", "no book"),
    figure("Last", price(trades[0]?.price)),
    figure("NBBO", `${price(book?.nbbo[0])} × ${price(book?.nbbo[1])}`),
    symbol !== root && figure("Root", link(root)),
    figure("Lives on", shard === null ? "no shard yet" : shardName(shard, host)),
    h("span", { class: "grow" }),
    phaseButtons(symbol, root),
  ];
}

// As in `lasalle phase`, a stock stands for its whole root, and a series for itself.
function phaseButtons(symbol, root) {
  const [scope, what] = symbol === root ? [{ root }, `${root} and its options`] : [{ symbol }, symbolName(symbol)];
  const change = (phase, done) => () =>
    act(async () => {
      await post("operator/command", { op: "phase", phase, ...scope });
      return sentence(`${done} ${what}`);
    });
  return [
    button("Halt", change("halted", "halted"), { title: `Halt ${what}` }),
    button("Open", change("open", "opened"), { title: `Open ${what}` }),
  ];
}
