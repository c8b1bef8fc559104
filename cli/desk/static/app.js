// Wires the page together.

import { byId, clock, count, figure, fill, html, signed } from "./dom.js";
import { startDragging } from "./drag.js";
import { startLists } from "./lists.js";
import { startMap } from "./map.js";
import { ask, catchUp, choose, day, edit, on, show, store, toast, token } from "./store.js";
import { startTimeline } from "./timeline.js";
import { startTrip, togglePins } from "./trip.js";

const faulty = () => store.state.trips.filter((trip) => trip.faults.length);

function drawHeader() {
  const { miles, best, bound, trips, waiting, saved, now } = store.state;
  // Fewer miles for fewer orders are no gain, so with orders left out the best plan is only stated.
  const gap = Math.abs(miles - best) < 0.05 ? "equals the best plan" : `${signed(miles - best)} on the best plan`;
  const against = waiting.length ? `best plan ${figure(best)}` : gap;
  const facts = [count(trips.length, "trip"), waiting.length && `${waiting.length} left out`, against, bound && `bound ${figure(bound)}`];
  byId("miles").textContent = figure(miles);
  byId("against").textContent = facts.filter(Boolean).join(" · ");
  byId("undo").disabled = !store.state.can_undo;
  byId("redo").disabled = !store.state.can_redo;
  byId("save").textContent = saved ? "Saved ✓" : "Save";
  byId("clock").value = now === null ? "" : clock(now);
  Object.assign(byId("broken"), { hidden: !faulty().length, textContent: `⚠ ${count(faulty().length, "trip")}`, title: "Show the next trip that breaks a rule" });
}

function startHeader({ mill, days, solver, solvers, synthetic }) {
  byId("mill").textContent = mill;
  Object.assign(byId("synthetic"), { hidden: !synthetic, textContent: "Synthetic data", title: synthetic });
  fill(byId("day"), days.map((name, index) => html("option", { value: index, selected: index === day }, name)));
  fill(byId("solver"), solvers.map((name) => html("option", { selected: name === solver }, name)));
  byId("day").onchange = (event) => (location.search = new URLSearchParams({ token, day: event.target.value }));
  for (const action of ["undo", "redo", "save"]) byId(action).onclick = () => edit({ action });
  byId("replan").onclick = () => edit({ action: "replan", solver: byId("solver").value });
  byId("print").href = `/load-sheets?${new URLSearchParams({ token, day })}`;
  byId("help").onclick = () => byId("keys").showModal();
  byId("broken").onclick = () => {
    const keys = faulty().map((trip) => trip.key);
    choose(keys[(keys.indexOf(store.chosen[0]) + 1) % keys.length]);
  };
  byId("clock-form").onsubmit = (event) => {
    event.preventDefault();
    const [hours, minutes] = byId("clock").value.split(":").map(Number);
    edit({ action: "pin_until", minutes: minutes === undefined ? null : 60 * hours + minutes });
  };
  on("plan", drawHeader);
}

function onKey(event) {
  if (event.target.matches("input:not([type=checkbox])") || document.querySelector("dialog[open]")) return;
  const key = event.key.toLowerCase();
  const action = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[key];
  if (action) {
    event.preventDefault();
    edit({ action });
  } else if (key === "p" && !event.ctrlKey && !event.metaKey && !event.target.matches("select")) togglePins();
  else if (key === "escape") choose(null);
}

async function watch() {
  const busy = document.hidden || document.body.classList.contains("dragging");
  if (busy || (await catchUp())) setTimeout(watch, 2000);
}

const [setting, state] = await Promise.all([ask("setting"), ask("state")]);
if (setting.error || state.error) toast(setting.error ?? state.error, "bad");
else {
  Object.assign(store, { setting, state, farms: new Map(setting.farms.map((farm) => [farm.id, farm])) });
  startHeader(setting);
  [startMap, startTimeline, startTrip, startLists, startDragging].forEach((start) => start());
  addEventListener("keydown", onKey);
  show(state);
  if (setting.resumed) toast("This is the plan as you last left it.");
  setTimeout(watch, 2000);
}
