// What a driver's phone keeps: the reports that the desk does not have yet, and the trips as it last saw them.

import { request, visitor } from "./talk.js";

// A weak signal can leave a request hanging for minutes.
const PATIENCE_MS = 15000;
const memory = new Map();
const keyOf = (name) => `feedroute ${visitor.name.toLowerCase()} ${name}`;

// Where the browser allows no storage, all of this lasts for as long as the page is open.
export function recall(name, otherwise) {
  try {
    return memory.get(name) ?? JSON.parse(localStorage.getItem(keyOf(name))) ?? otherwise;
  } catch {
    return otherwise;
  }
}

export function keep(name, value) {
  try {
    localStorage.setItem(keyOf(name), JSON.stringify(value));
    memory.delete(name);
  } catch {
    memory.set(name, value);
  }
}

export const held = () => recall("outbox", []);
export const refused = () => recall("refused", []);
export const askBriefly = (path, body) => request(path, {}, body, AbortSignal.timeout?.(PATIENCE_MS));

// The id makes a report count once, however often it is sent. `about` is for the page alone.
export function hold(report, about) {
  const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
  keep("outbox", [...held(), { report: { id, at: new Date().toISOString(), ...report }, ...about }]);
}

// Sends the held reports in order, until one gets no answer. `arrived` gets each answer that has the driver's trips.
// Resolves to the answer and the status that stopped it, or to null once nothing is held.
export async function sendHeld(arrived) {
  for (let [first] = held(); first; [first] = held()) {
    const [answer, status] = await askBriefly("driver/report", first.report);
    const neverWill = status === 400 || status === 403;
    if (answer.received !== first.report.id && !neverWill) return [answer, status];
    if (neverWill) keep("refused", [...refused(), first]);
    else arrived(answer);
    keep(
      "outbox",
      held().filter((own) => own.report.id !== first.report.id),
    );
  }
  return null;
}
