// Keeping what is shown up to date. A hidden tab asks for nothing, so it costs the venue nothing.

import { Failure } from "./api.js";
import { h, patch } from "./dom.js";
import { sentence } from "./format.js";
import { empty } from "./parts.js";

const sleepers = new Set();

export const refresh = () => [...sleepers].forEach((wake) => wake());
document.addEventListener("visibilitychange", refresh);

function sleep(ms) {
  return new Promise((resolve) => {
    const wake = () => (sleepers.delete(wake), clearTimeout(timer), resolve());
    const timer = setTimeout(wake, ms);
    sleepers.add(wake);
  });
}

// Until `signal` aborts. The next request waits for the last, so a slow venue is asked less.
export async function poll(signal, everyMs, load, show, fail) {
  while (!signal.aborted) {
    try {
      const answer = document.hidden ? null : await load();
      if (answer && !signal.aborted) show(answer);
    } catch (error) {
      if (!(error instanceof Failure)) reportError(error);
      else if (!signal.aborted) fail(error);
    }
    await sleep(everyMs);
  }
}

// `parts` are pairs of an element and what draws it. When the venue is down they keep their last picture.
export function live(signal, everyMs, load, parts) {
  const show = (answer) => parts.forEach(([element, draw]) => patch(element, draw(answer, element)));
  const fail = (error) => {
    for (const [element] of parts) {
      if (error.status === 0 && element.hasChildNodes()) continue;
      patch(element, element.matches(".body") && explain(error));
    }
  };
  poll(signal, everyMs, load, show, fail);
}

function explain(error) {
  if (error.status === 401) return empty("Only the operator sees this. Unlock the console first.");
  return h("p", { class: error.status ? "empty bad" : "empty" }, sentence(error.message));
}
