// What the page knows, and how it asks the server. The server alone costs and judges a plan.

import { byId, signed } from "./dom.js";

const query = new URLSearchParams(location.search);
export const token = query.get("token");
export const day = Number(query.get("day") ?? 0);

export const store = { setting: null, farms: new Map(), state: null, chosen: [], checklist: null, other: null, otherChosen: null };
const listeners = { plan: [], choice: [], checklist: [], other: [] };
export const on = (event, ...more) => listeners[event].push(...more);
export const tell = (event) => listeners[event].forEach((listener) => listener());

export const tripOf = (key) => store.state.trips.find((trip) => trip.key === key);
export const chosenTrips = () => store.chosen.map(tripOf);

export function choose(key, add = false) {
  const others = store.chosen.filter((other) => other !== key);
  if (key === null) store.chosen = [];
  else if (!add) store.chosen = [key];
  else store.chosen = others.length < store.chosen.length ? others : [...others, key];
  tell("choice");
}

let toastTimer;
export function toast(text, kind = "") {
  Object.assign(byId("toast"), { textContent: text, className: `shown ${kind}` });
  clearTimeout(toastTimer);
  if (kind !== "busy") toastTimer = setTimeout(() => (byId("toast").className = ""), kind ? 9000 : 5000);
}

export async function ask(path, parameters = {}, body = undefined) {
  try {
    const reply = await fetch(`/api/${path}?${new URLSearchParams({ day, ...parameters })}`, {
      method: body ? "POST" : "GET",
      headers: { "X-Token": token, "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
    });
    return await reply.json();
  } catch {
    return { error: "The desk's server has stopped. Your edits are kept: run 'vrp edit' again.", stopped: true };
  }
}

let checklistTimer;
export function show(state) {
  store.state = state;
  store.chosen = store.chosen.filter(tripOf);
  store.checklist = null;
  tell("plan");
  tell("choice");
  tell("checklist");
  clearTimeout(checklistTimer);
  // The checklist takes longer than an edit, so it waits for a pause.
  checklistTimer = setTimeout(async () => {
    const checklist = await ask("checklist");
    if (store.state !== state || checklist.error) return;
    store.checklist = checklist;
    tell("checklist");
  }, state.trips.length > 200 ? 1500 : 200);
}

// Edits and refreshes take turns, so that each starts from the plan that the one before it left.
let turn = Promise.resolve();
const inTurn = (work) => (turn = turn.then(work, work));

export const edit = (change) =>
  inTurn(async () => {
    if (change.action === "replan") toast("Planning…", "busy");
    const reply = await ask("edit", { revision: store.state.revision }, change);
    const trips = reply.state?.trips ?? [];
    const landed = change.action === "move" && trips.find((trip) => trip.stops.some((stop) => stop.key === change.load));
    if (landed) store.chosen = [landed.key];
    if (reply.state) show(reply.state);
    if (reply.error) return toast(reply.error, "bad");
    const costs = !["save", "pin", "pin_until"].includes(change.action);
    toast(costs ? `${reply.message}: ${signed(reply.change)}` : reply.message);
  });

export const catchUp = () =>
  inTurn(async () => {
    const reply = await ask("revision");
    if (reply.error) return toast(reply.error, "bad") ?? false;
    if (reply.revision !== store.state.revision) {
      const state = await ask("state");
      if (!state.error) show(state);
    }
    return true;
  });
