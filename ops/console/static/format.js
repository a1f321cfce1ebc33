// Numbers, times and instruments as a person reads them.

export const NONE = "–";

const formats = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const clock = new Intl.DateTimeFormat("en-US", { timeStyle: "medium", hourCycle: "h23" });
const day = new Intl.DateTimeFormat("en-US", { dateStyle: "medium", timeZone: "UTC" });

const isKnown = (value) => value !== null && value !== undefined;

export const number = (value, digits = 0) => (isKnown(value) ? formats[digits].format(value) : NONE);
export const rate = (value) => number(value, value > 0 && value < 10 ? 1 : 0);
export const short = (value) => compact.format(value);
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const words = (name) => name.replaceAll("_", " ");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1).replace(/([^.?])$/, "$1.");
export const timeOfSeconds = (seconds) => clock.format(seconds * 1000);
export const time = (nanoseconds) => timeOfSeconds(nanoseconds / 1e9);
export const date = (iso) => day.format(new Date(iso));

// With two decimals, or as many more as it needs.
export const price = (value) => (isKnown(value) ? Number(value).toFixed(4).replace(/0?0$/, "") : NONE);

export function duration(ms) {
  if (!isKnown(ms)) return NONE;
  if (ms < 1000) return `${number(ms, ms > 0 && ms < 10 ? 1 : 0)} ms`;
  return ms < 120_000 ? `${number(ms / 1000, 1)} s` : `${number(ms / 60_000)} min`;
}

const OPTION = /^(.+)(\d\d)(\d\d)(\d\d)([CP])(\d{8})$/;

export function option(symbol) {
  const [, root, year, month, dayOfMonth, right, strike] = OPTION.exec(symbol) ?? [];
  if (!root || Number.isNaN(Date.parse(`20${year}-${month}-${dayOfMonth}`))) return null;
  const terms = `${strike / 1000} ${right === "C" ? "call" : "put"}`;
  return { root, expiry: date(`20${year}-${month}-${dayOfMonth}`), terms };
}

export function symbolName(symbol) {
  const series = option(symbol);
  return series ? `${series.root} ${series.expiry} ${series.terms}` : symbol;
}

// The legs of a strategy name their root, and an expiry that they share, only once.
export function instrumentName({ symbol, legs }) {
  if (!legs) return symbol ? symbolName(symbol) : "";
  const series = legs.map((leg) => option(leg.symbol));
  const shared = series.every((one) => one && one.expiry === series[0].expiry);
  const named = legs.map((leg, at) => {
    const size = `${leg.side === "buy" ? "+" : "−"}${leg.ratio ?? leg.qty}`;
    return `${size} × ${shared ? series[at].terms : symbolName(leg.symbol)}`;
  });
  return (shared ? `${series[0].root} ${series[0].expiry} ` : "") + named.join(", ");
}
