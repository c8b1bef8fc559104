// Asking the server, and telling the user.

import { byId } from "./dom.js";

const query = new URLSearchParams(location.search);
// At the desk's own computer the address has a token. Everybody else has signed in, and has a cookie.
const token = query.has("token") ? { token: query.get("token") } : {};
export const visitor = document.documentElement.dataset;
export const mayEdit = visitor.role !== "viewer";
// Which day the page is about. Without a date, the server chooses.
export const about = Object.fromEntries([...query].filter(([name]) => ["date", "day"].includes(name)));
export const address = (path, more = {}) => `${path}?${new URLSearchParams({ ...token, ...about, ...more })}`;
export const goTo = (date) => location.assign(`/?${new URLSearchParams({ ...token, date })}`);
export const signInAddress = () => `/login?${new URLSearchParams({ next: location.pathname + location.search })}`;

let toastTimer;
export function toast(text, kind = "") {
  Object.assign(byId("toast"), { textContent: text, className: `shown ${kind}` });
  clearTimeout(toastTimer);
  if (kind !== "busy") toastTimer = setTimeout(() => (byId("toast").className = ""), kind ? 9000 : 4000);
}
export const hush = () => (byId("toast").className = "");

// The mill's units may change in another window. A form that is open keeps the units that it shows until it is closed.
function followUnits(units) {
  const isTyping = document.querySelector("dialog[open], form:has(section[data-kind])");
  if (units && units !== document.documentElement.dataset.units && !isTyping) location.reload();
}

// Resolves to the server's answer and its status. With no answer from the desk itself, the status is 0.
export async function request(path, parameters = {}, body = undefined, signal = undefined) {
  try {
    const reply = await fetch(`/api/${path}?${new URLSearchParams({ ...about, ...parameters })}`, {
      method: body ? "POST" : "GET",
      headers: { "X-Page": document.documentElement.dataset.units, ...(token.token && { "X-Token": token.token }) },
      body: body instanceof Blob ? body : body && JSON.stringify(body),
      signal,
    });
    followUnits(reply.headers.get("X-Units"));
    return [await reply.json(), reply.status];
  } catch {
    const stopped = "The desk has stopped. Your edits are kept: open feedroute again, and close this tab.";
    const away = "The desk cannot be reached, so this page may be out of date. It goes on once it can.";
    return [token.token ? { error: stopped, stopped: true } : { error: away }, 0];
  }
}

export async function ask(path, parameters = {}, body = undefined) {
  const [answer, status] = await request(path, parameters, body);
  if (status === 401) location.assign(signInAddress());
  // The first page says what is in the desk's way, and what can be done about it.
  if (answer.obstacle) location.assign(address("/"));
  return answer;
}

// Resolves to whether the user is signed out.
export async function signOut() {
  const [answer, status] = await request("logout", {}, {}, AbortSignal.timeout?.(10000));
  const failed = answer.error && status !== 401;
  if (failed) toast(`You are still signed in. ${status ? answer.error : "The desk cannot be reached."}`, "bad");
  else location.assign("/login");
  return !failed;
}

const MOST_BYTES = 200e6;
export async function upload(path, file, more = {}) {
  if (file.size > MOST_BYTES) return { error: `${file.name} is over the limit of 200 MB. Split it.` };
  return ask(path, { name: file.name ?? "", ...more }, file);
}

// Calls `take` with each file that is dropped on `node`, and with rows that are pasted while it has the focus.
export function acceptFiles(node, take) {
  node.addEventListener("dragover", (event) => event.preventDefault());
  node.addEventListener("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer.files.length > 1) toast("Drop one file at a time.", "bad");
    else if (event.dataTransfer.files.length) take(event.dataTransfer.files[0]);
  });
  node.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!text.trim().includes("\n")) return;
    event.preventDefault();
    take(new Blob([text]));
  });
}
