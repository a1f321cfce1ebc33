// What is on every page: the venue's health, the theme and the lock.

import { askForToken } from "./actions.js";
import { get, token } from "./api.js";
import { patch } from "./dom.js";
import { sentence, timeOfSeconds } from "./format.js";
import { badge } from "./parts.js";
import { poll, refresh } from "./poll.js";

const [health, banner, theme, lock] = ["health", "banner", "theme", "lock"].map((id) => document.getElementById(id));
const prefersDark = matchMedia("(prefers-color-scheme: dark)");
let answeredAt = null;

function showHealth(tone, word, news) {
  patch(health, badge(tone, word));
  patch(banner, news);
  banner.className = tone;
  banner.hidden = !news;
  document.body.classList.toggle("down", tone === "bad");
}

function showAnswer({ troubles, operator }) {
  answeredAt = Date.now() / 1000;
  if (troubles.length) showHealth("warn", "Degraded", troubles.map(sentence).join(" "));
  else showHealth("good", "Healthy", null);
  patch(lock, operator ? "Lock" : "Unlock");
  lock.onclick = operator ? () => (token.forget(), refresh()) : askForToken;
}

function showSilence() {
  const since = answeredAt ? ` What you see is from ${timeOfSeconds(answeredAt)}.` : "";
  showHealth("bad", "Down", `The venue is down, or its console is.${since} This page keeps trying.`);
}

function showTheme() {
  const chosen = localStorage.getItem("theme") ?? (prefersDark.matches ? "dark" : "light");
  const other = chosen === "dark" ? "light" : "dark";
  document.documentElement.dataset.theme = chosen;
  patch(theme, other === "dark" ? "Dark theme" : "Light theme");
  theme.onclick = () => (localStorage.setItem("theme", other), showTheme());
}

export function startHeader() {
  showTheme();
  prefersDark.onchange = showTheme;
  lock.onclick = askForToken;
  poll(new AbortController().signal, 1000, () => get("health"), showAnswer, showSilence);
}
