// The orders left out, the checklist, and another plan's trips.

import { methodName, solver } from "./day.js";
import { button, byId, count, distance, fill, html, signed, tripName } from "./dom.js";
import { chooseOther } from "./map.js";
import { choose, edit, on, store, tell } from "./store.js";
import { ask, toast } from "./talk.js";
import { describe, offerMoves } from "./trip.js";
import { inUnits } from "./units.js";

function drawWaiting() {
  const { waiting } = store.state;
  const row = (load) =>
    html(
      "li",
      { class: "stop", "data-load": load.key, "data-label": load.order },
      html("div", { class: "what" }, describe(load), html("small", { class: "why" }, load.message)),
      html(
        "span",
        { class: "actions open-only" },
        !load.farm_gone && button("Place", () => offerMoves(load)),
        !load.farm_gone && button(load.held ? "Release" : "Hold", () => edit({ action: "hold", load: load.key, held: !load.held })),
        load.may_waive && button("Waive", () => edit({ action: "waive", id: load.order }), { title: "The rest of this order need not go" }),
      ),
    );
  const none = html("p", { class: "soft" }, "None. Drop an order here to hold it back.");
  fill(byId("waiting"), html("h2", {}, waiting.length ? `${store.state.closed ? "Carried over" : "Left out"}: ${waiting.length}` : "Left out"), waiting.length ? html("ul", {}, waiting.map(row)) : none);
}

function drawChecklist() {
  const list = store.checklist;
  const move = (entry) => html("li", {}, html("span", {}, entry.text), button(signed(entry.miles), () => edit(entry.edit), { title: "Make this move", class: "apply" }));
  const light = (entry) =>
    html(
      "li",
      {},
      button(entry.text, () => choose(entry.trip), { class: "link" }),
      button("Re-plan", () => edit({ action: "replan", solver: solver(), trips: entry.near }), { title: "Plan it again with the trips near it" }),
    );
  const note = !list ? "Looking…" : !list.moves.length && `No single move saves ${inUnits("miles", "distance")}.`;
  fill(byId("checklist"), html("h2", {}, "Checklist"), note && html("p", { class: "soft" }, note), list && html("ul", { class: "rows" }, list.moves.map(move), list.part_empty.map(light)));
}

function drawOther() {
  const { other } = store;
  byId("beside").hidden = !other;
  if (!other) return fill(byId("other-trips"));
  const signature = (trip) => JSON.stringify(trip.stops.map((stop) => stop.order).sort());
  const ours = new Set(store.state.trips.map(signature));
  const different = other.trips.filter((trip) => !ours.has(signature(trip)));
  const row = (trip) =>
    html(
      "li",
      { class: trip.key === store.otherChosen && "chosen" },
      button(`${trip.stops.map((stop) => stop.farm).join(" → ")} · ${distance(trip.miles, 0, "mi")}`, () => chooseOther(trip.key), { class: "link", title: tripName(trip) }),
      button("Take", () => edit({ action: "take", plan: other.name, trip: trip.key }), { class: "open-only" }),
    );
  byId("other-title").textContent = `${methodName(other.name)}: ${distance(other.miles)}, ${count(other.trips.length, "trip")}`;
  const summary = `${signed(other.miles - store.state.miles)} against yours. Different: ${count(different.length, "trip")}.`;
  fill(byId("other-trips"), html("p", { class: "soft" }, summary), html("ul", { class: "rows" }, different.map(row)));
  byId("other-trips").querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
}

async function loadOther(name) {
  if (name) toast("Planning…", "busy");
  const plan = name ? await ask("other", { plan: name }) : null;
  if (name) toast(plan.error ?? `Beside yours: ${methodName(name)}`, plan.error ? "bad" : "");
  store.other = plan && !plan.error ? { ...plan, name } : null;
  drawOther();
  tell("other");
}

export function startLists() {
  on("setting", () => fill(byId("other"), html("option", { value: "" }, "nothing"), store.setting.others.map((name) => html("option", { value: name }, methodName(name)))));
  byId("other").onchange = (event) => loadOther(event.target.value);
  on("plan", drawWaiting, drawOther);
  on("checklist", drawChecklist);
  on("other", drawOther);
}
