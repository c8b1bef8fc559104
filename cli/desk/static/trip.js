// The chosen trip: its tanks, its stops, and what can be done with them.

import { solver } from "./day.js";
import { dialog, openForm } from "./dialog.js";
import { button, byId, clock, count, deadlineText, distance, figure, fill, hoursAndMinutes, html, orderOf, signed, tonsFigure, tripName } from "./dom.js";
import { lateForm, markForm, resultOf, stopForm } from "./reporting.js";
import { breakdownForm } from "./service.js";
import { chosenTrips, edit, on, store } from "./store.js";
import { ask, toast } from "./talk.js";
import { toShown, unitName } from "./units.js";

const PLACES_SHOWN = 6;

export function togglePins() {
  const trips = chosenTrips().filter((trip) => !trip.loaded);
  if (trips.length) edit({ action: "pin", trips: trips.map((trip) => trip.key), pinned: !trips.every((trip) => trip.pinned) });
}

export async function offerMoves(load, doubts = []) {
  if (store.locked) return;
  const options = await ask("destinations", { load: load.key });
  if (options.error) return toast(options.error, "bad");
  const row = (option) => {
    const arrival = option.arrive !== null && html("span", { class: "soft" }, `arrives ${clock(option.arrive)}`);
    const pick = () => (dialog().close(), edit(option.edit));
    return button([html("span", {}, option.name, option.fault && html("em", {}, option.fault)), arrival, html("b", {}, signed(option.miles))], pick, { type: "button" });
  };
  const [good, bad] = [true, false].map((fits) => options.filter((option) => option.fits === fits));
  const body = [
    html("div", { class: "stop" }, describe(load)),
    doubts.map((doubt) => html("p", { class: "doubt" }, doubt)),
    good.length ? html("div", { class: "choices" }, good.slice(0, PLACES_SHOWN).map(row)) : html("p", { class: "fault" }, "No place keeps every rule as the trips stand. Re-plan may make room."),
    bad.length > 0 && html("details", {}, html("summary", {}, "Places that break a rule"), html("div", { class: "choices" }, bad.map(row))),
  ];
  const form = openForm(`Where does order ${load.order} go?`, body, { cancel: load.new ? "Decide later" : "Cancel" });
  form.querySelector(".choices button")?.focus();
}

export function describe(load) {
  const place = [load.house && `house ${load.house}`, load.bin && `bin ${load.bin}`];
  const facts = [load.pickup && "PICKUP", `order ${orderOf(load)}`, ...place, load.feed, load.priority && `priority ${load.priority}`];
  const deadline = load.deadline !== null && `${load.farm_closes ? "farm closes at" : "by"} ${deadlineText(load.deadline)}`;
  return html(
    "div",
    { class: "what" },
    html("b", {}, store.farms.get(load.farm).label),
    ` · ${load.status ? "planned " : ""}${tonsFigure(load.tons, 2)}\u00a0t`,
    load.top_up > 0 && ` (${load.top_up < load.tons ? tonsFigure(load.top_up, 2) : "all"} top-up)`,
    html("small", {}, [...facts, deadline, load.phone, load.note].filter(Boolean).join(" · ")),
    resultOf(load),
  );
}

// A truck can be late only with the trip that it is on, or the one that it is about to load.
function marks(trip, before) {
  const unload = () => edit({ action: "mark", trip: trip.key, status: "planned" });
  return html(
    "div",
    { class: "marks" },
    html("span", { class: "soft" }, "Mark it"),
    trip.loaded ? button("Not loaded", unload) : button("Loaded", () => markForm(trip, "loaded")),
    button("Back", () => markForm(trip, "back")),
    (!before || before.loaded) && !trip.actual?.back && button("Late", () => lateForm(trip)),
    trip.actual?.back && button("Not back", () => edit({ action: "mark", trip: trip.key, status: "loaded" })),
    trip.loaded && !trip.actual.back && !trip.actual.broken && button("Broke down", () => breakdownForm(trip)),
  );
}

function statusOf(trip) {
  const late = trip.delay >= 1 ? `, ${hoursAndMinutes(trip.delay)} late` : "";
  return trip.actual?.broken ? "broke down" : trip.actual?.back ? `back${late}` : trip.loaded ? `loaded${late}` : trip.late ? "late, not loaded" : null;
}

function rig(tanks, pounds, label) {
  const tank = ([tons, stop, level], index) =>
    html(
      "div",
      { class: ["tank", `tint${stop % 3}`], style: { "flex-grow": tons * 100, "--level": `${100 * level}%` }, title: `Tank ${index + 1} has ${figure(toShown(pounds[index], "lb"), 0)} ${unitName("lb")}. It holds ${+toShown(tons, "tons").toFixed(1)} t.` },
      html("b", {}, stop ? String(stop) : "–"),
      html("small", {}, stop ? `${+toShown(pounds[index] / 2000, "tons").toFixed(1)} t` : "empty"),
    );
  return tanks.length > 0 && html("div", { class: "rig" }, html("div", { class: "cab" }, label), tanks.map(tank));
}

function stopRow(trip, stop, index) {
  const shift = (by) => trip.stops[index + by] && edit({ action: "move", load: stop.key, trip: trip.key, place: index + by });
  const hold = () => edit({ action: "hold", load: stop.key });
  const onkeydown = (event) => {
    const act = trip.loaded
      ? !event.ctrlKey && !event.metaKey && !store.locked && { r: () => stopForm(stop) }[event.key.toLowerCase()]
      : event.altKey
      ? { ArrowUp: () => shift(-1), ArrowDown: () => shift(1) }[event.key]
      : !event.ctrlKey && !event.metaKey && { m: () => offerMoves(stop), h: hold }[event.key.toLowerCase()];
    if (!act) return;
    event.preventDefault();
    act();
  };
  const handle = { "data-load": stop.key, "data-label": stop.order, "data-drop": "trip", "data-trip": trip.key, "data-place": index };
  return html(
    "li",
    { class: "stop", tabindex: 0, title: stop.directions, onkeydown, "data-focus": `stop ${stop.key}`, ...handle },
    html("span", { class: "when" }, html("b", { class: "badge" }, String(index + 1)), html("small", {}, clock(stop.arrive))),
    describe(stop),
    trip.loaded && !store.locked && html("span", { class: "actions" }, button("Report", () => stopForm(stop))),
    !trip.pinned && !store.locked &&
      html(
        "span",
        { class: "actions" },
        index > 0 && button("↑", () => shift(-1), { "aria-label": "Earlier" }),
        button("Move", () => offerMoves(stop)),
        button("Hold", hold),
      ),
  );
}

function one(trip) {
  const trucks = store.state.trucks.filter((truck) => truck.working || truck.id === trip.truck);
  const onchange = (event) => edit({ action: "move_trip", trip: trip.key, truck: event.target.value });
  const before = store.state.trips.find((other) => other.truck === trip.truck && other.number === trip.number - 1);
  const load = trip.capacity ? ` · ${tonsFigure(trip.tons)} of ${+toShown(trip.capacity, "tons").toFixed(1)} t` : "";
  return [
    html("div", { class: "bar" }, html("h2", { class: "big" }, tripName(trip)), statusOf(trip) && html("span", { class: "status" }, statusOf(trip)), !trip.loaded && !store.locked && button(trip.pinned ? "Unpin" : "Pin", togglePins, { "data-focus": "pin", title: "A pinned trip keeps its truck, orders and time" })),
    html("p", { class: "soft" }, `${clock(trip.depart)} to ${clock(trip.back)} · ${distance(trip.miles)}${load}${trip.driver ? ` · ${trip.driver}` : ""}`),
    !store.locked && marks(trip, before),
    trip.faults.map((fault) => html("p", { class: "fault" }, `⚠ ${fault}`)),
    (!trip.loaded || !trip.tons || trip.tanks.some(([, stop]) => stop)) && rig(trip.tanks, trip.tank_pounds.delivery, "front"),
    trip.tanks.length > 0 && trip.tons > 0 && !trip.tanks.some(([, stop]) => stop) && html("p", { class: "soft" }, trip.loaded ? "Its tanks are not known." : "No tanks are given out, as the load does not fit."),
    rig(trip.pickup_tanks, trip.tank_pounds.pickup, "pickup"),
    html("ol", {}, trip.stops.map((stop, index) => stopRow(trip, stop, index))),
    !trip.pinned && !store.locked &&
      html(
        "div",
        { class: "bar" },
        html("label", {}, "On truck ", html("select", { onchange, "data-focus": "truck" }, trucks.map(({ id }) => html("option", { value: id, selected: id === trip.truck }, id)))),
        before && button("Drive it earlier", () => edit({ action: "move_trip", trip: trip.key, truck: trip.truck, before: before.key }), { "data-focus": "earlier" }),
      ),
  ];
}

function several(trips) {
  const replan = () => edit({ action: "replan", solver: solver(), trips: store.chosen });
  return [
    html("h2", { class: "big" }, `${count(trips.length, "trip")} chosen`),
    html("p", { class: "soft" }, distance(trips.reduce((sum, trip) => sum + trip.miles, 0))),
    html("div", { class: "bar" }, button(trips.every((trip) => trip.pinned) ? "Unpin" : "Pin", togglePins), button("Re-plan just these", replan)),
  ];
}

function draw() {
  const trips = chosenTrips();
  const hadFocus = byId("trip").contains(document.activeElement) && document.activeElement.closest("[data-focus]")?.dataset.focus;
  const none = [html("h2", { class: "big" }, "No trip chosen"), html("p", { class: "soft" }, "Click a farm or a bar to see its trip. Drag an order to move it.")];
  const faults = store.state.faults.map((fault) => html("p", { class: "fault" }, `⚠ ${fault}`));
  fill(byId("trip"), faults, trips.length > 1 ? several(trips) : trips.length ? one(trips[0]) : none);
  if (hadFocus) (byId("trip").querySelector(`[data-focus="${hadFocus}"]`) ?? byId("trip").querySelector(".stop"))?.focus();
}

export const startTrip = () => on("choice", draw);
