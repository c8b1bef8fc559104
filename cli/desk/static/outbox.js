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

// Those that the desk has refused are held too, and sent again, until it takes them or the driver has phoned them in.
export const held = () => recall("outbox", []).filter((own) => !own.refused);
export const refused = () => recall("outbox", []).filter((own) => own.refused);

function update(id, change) {
  keep(
    "outbox",
    recall("outbox", []).flatMap((own) => (own.report.id === id ? change(own) : own)),
  );
}

export const forget = ({ report }) => update(report.id, () => []);

// Pages of earlier releases kept the refused ones apart.
for (const own of recall("refused", [])) keep("outbox", [...recall("outbox", []), { ...own, refused: true }]);
keep("refused", []);
export const askBriefly = (path, body) => request(path, {}, body, AbortSignal.timeout?.(PATIENCE_MS));

// The id makes a report count once, however often it is sent. `about` is for the page alone.
export function hold(report, about) {
  const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36)).join("-");
  keep("outbox", [...recall("outbox", []), { report: { id, at: new Date().toISOString(), ...report }, ...about }]);
}

// Sends the reports in order, until one gets no answer. `arrived` gets each answer that has the driver's trips.
// `proofFor` gives the seal that a report's trip has now. Resolves to the answer and the status that stopped it, or to null.
export async function sendHeld(arrived, proofFor) {
  const tried = new Set();
  const next = () => recall("outbox", []).find((own) => !tried.has(own.report.id));
  for (let own = next(); own; own = next()) {
    tried.add(own.report.id);
    const [answer, status] = await askBriefly("driver/report", {
      ...own.report,
      ...(own.refused && { proof: proofFor(own) }),
    });
    if (answer.received === own.report.id) {
      arrived(answer);
      forget(own);
    } else if (status === 400 || status === 403) {
      // A desk that turns everything away has nothing against this report.
      const [page, allowed] = await askBriefly("driver");
      if (page.error) return [page, allowed];
      update(own.report.id, () => ({ ...own, refused: true }));
    } else return [answer, status];
  }
  return null;
}
