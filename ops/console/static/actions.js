// Doing something as the operator, and saying how it went.

import { Failure, get, token } from "./api.js";
import { sentence } from "./format.js";
import { refresh } from "./poll.js";

const SHOWN_FOR_MS = 7000;
const toast = document.querySelector("#toast");
const dialog = document.querySelector("dialog");
const form = dialog.querySelector("form");
const complaint = form.querySelector(".bad");
let timer;

function say(text, tone) {
  toast.className = tone;
  toast.textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => toast.replaceChildren(), SHOWN_FOR_MS);
}

// `work` gives the words for its success, if it has any.
export async function act(work) {
  try {
    say((await work()) ?? "", "good");
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    if (error.status === 401) askForToken();
    else say(sentence(error.message), "bad");
  }
  refresh();
}

export const submitting = (work) => (event) => {
  event.preventDefault();
  act(() => work(Object.fromEntries(new FormData(event.target))));
};

export function askForToken() {
  form.reset();
  complaint.replaceChildren();
  dialog.showModal();
}

form.querySelector("button[type=button]").onclick = () => dialog.close();
form.onsubmit = async (event) => {
  event.preventDefault();
  token.set(form.elements.token.value);
  try {
    if ((await get("health")).operator) dialog.close();
    else complaint.textContent = "That is not this venue's token.";
  } catch (error) {
    complaint.textContent = error.message;
  }
  refresh();
};
