// Requests to the console's server. The token lives only as long as the tab.

const TIMEOUT_MS = 8000;
const ACTION_TIMEOUT_MS = 20000;

export const token = {
  get: () => sessionStorage.getItem("token"),
  set: (value) => sessionStorage.setItem("token", encodeURIComponent(value.trim())),
  forget: () => sessionStorage.removeItem("token"),
};

// `status` is 0 if there was no answer at all.
export class Failure extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const get = (path, query = {}) => request(`${path}?${new URLSearchParams(query)}`, {}, TIMEOUT_MS);
export const post = (path, body) => request(path, { method: "POST", body: JSON.stringify(body) }, ACTION_TIMEOUT_MS);

async function request(path, options, timeoutMs) {
  const headers = token.get() ? { Authorization: `Bearer ${token.get()}` } : {};
  let response, text;
  try {
    response = await fetch(`api/${path}`, { ...options, headers, signal: AbortSignal.timeout(timeoutMs) });
    text = await response.text();
  } catch {
    throw new Failure(0, "The venue does not answer.");
  }
  if (response.ok) return JSON.parse(text);
  const isJson = response.headers.get("Content-Type") === "application/json";
  throw new Failure(response.status, isJson ? JSON.parse(text).error : text);
}
