// What the page knows. The server alone costs and judges a plan.

import { signed, wallClock } from "./dom.js";
import { about, ask, mayEdit, toast } from "./talk.js";

export const store = { setting: null, farms: new Map(), state: null, chosen: [], checklist: null, other: null, otherChosen: null, stopped: null };
const listeners = { setting: [], plan: [], best: [], choice: [], checklist: [], other: [] };
export const on = (event, ...more) => listeners[event].push(...more);
export const tell = (event) => listeners[event].forEach((listener) => listener());

export const tripOf = (key) => store.state.trips.find((trip) => trip.key === key);
export const stopOf = (key) => store.state.trips.flatMap((trip) => trip.stops).find((stop) => stop.key === key);
export const chosenTrips = () => store.chosen.map(tripOf);

export function choose(key, add = false) {
  const others = store.chosen.filter((other) => other !== key);
  if (key === null) store.chosen = [];
  else if (!add) store.chosen = [key];
  else store.chosen = others.length < store.chosen.length ? others : [...others, key];
  tell("choice");
}

let adviceTimer;
export async function show(state) {
  Object.assign(about, { date: state.key });
  delete about.day;
  const changed = state.setting !== store.state?.setting;
  if (changed) {
    const setting = await ask("setting");
    if (setting.error) return toast(setting.error, "bad");
    Object.assign(store, { setting, other: null });
    wallClock.amPm = setting.am_pm;
    setting.farms.forEach((farm) => store.farms.set(farm.id, farm));
  }
  Object.assign(store, { state, checklist: null, locked: state.closed || !mayEdit });
  Object.assign(wallClock, { change: state.clock_change, date: state.date });
  store.chosen = store.chosen.filter(tripOf);
  [changed && "setting", "plan", "choice", "checklist"].filter(Boolean).forEach(tell);
  clearTimeout(adviceTimer);
  // Advice takes longer than an edit, so it waits for a pause.
  if (!store.locked) adviceTimer = setTimeout(() => advise(state), state.trips.length > 200 ? 1500 : 200);
}

async function advise(state) {
  if (store.quit) return;
  const checklist = await ask("checklist");
  if (store.state !== state || checklist.error) return;
  store.checklist = checklist;
  tell("checklist");
  if (state.best === null && !store.quit) Object.assign(state, await ask("best"));
  tell("best");
}

// Edits and refreshes take turns, so that each starts from the plan that the one before it left.
let turn = Promise.resolve();
const inTurn = (work) => (turn = turn.then(work, work));

const VIEWER = "A viewer can see and print, and change nothing.";
const COSTED = ["move", "move_trip", "hold", "service", "replan", "accept", "take", "undo", "redo"];

// Resolves to the server's reply. With `quiet`, showing an error is left to the caller.
export const edit = (change, quiet = false) =>
  inTurn(async () => {
    if (!mayEdit) return change.action === "print" ? {} : (toast(VIEWER, "warn"), { error: VIEWER });
    if (change.action === "replan") toast("Planning…", "busy");
    const reply = await ask("edit", { revision: store.state.revision }, change);
    const trips = reply.state?.trips ?? [];
    const landed = change.action === "move" && trips.find((trip) => trip.stops.some((stop) => stop.key === change.load));
    if (landed) store.chosen = [landed.key];
    if (reply.state) await show(reply.state);
    const said = COSTED.includes(change.action) ? `${reply.message}: ${signed(reply.change)}` : reply.message;
    if (!reply.error) toast([said.replace(/\.?$/, reply.warnings.length ? "." : "$&"), ...reply.warnings].join(" "), reply.warnings.length ? "warn" : "");
    else if (!quiet) toast(reply.error, "bad");
    return reply;
  });

export const catchUp = () =>
  inTurn(async () => {
    const reply = await ask("revision");
    if (reply.error && reply.error !== store.stopped) {
      store.stopped = reply.error;
      tell("best");
    } else if (!reply.error && (store.stopped || reply.revision !== store.state.revision || reply.setting !== store.state.setting || reply.now !== store.state.now)) {
      store.stopped = null;
      const state = await ask("state");
      if (!state.error) await show(state);
    }
    return !reply.stopped;
  });
