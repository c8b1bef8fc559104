// The table of the day's orders, and taking one by phone.

import { cells, field, menu, openForm, table } from "./dialog.js";
import { button, byId, clock, count, dayAndTimeToType, deadlineText, fill, html, tonsFigure, wallClock } from "./dom.js";
import { newFarmFields, newFarmIn } from "./farms.js";
import { choose, edit, on, store } from "./store.js";
import { ask } from "./talk.js";
import { offerMoves } from "./trip.js";
import { followClock } from "./clock.js";
import { tonsWord, weightUnits } from "./units.js";

const SHOWN = 400;
const RESULTS = { short: ", short", refused: ", refused", cancelled: ", not to unload", not_reached: ", not reached", in_doubt: ", in doubt" };
let orders = [];

const time = (minutes) => (minutes === null || minutes === undefined ? "" : clock(minutes));
// A weekday alone could not be typed back, so the form has the date of a time that is days ahead.
const toType = (minutes) => (minutes >= 2880 && wallClock.date ? dayAndTimeToType(minutes) : time(minutes));
export const farmName = (id) => [id, store.setting.every_farm.find((farm) => farm.id === id)?.name].filter((word, at) => word && (!at || word !== id)).join(" ");
export const windowOf = (order) => [order.earliest !== null && `from ${time(order.earliest)}`, order.deadline !== null && `by ${deadlineText(order.deadline)}`].filter(Boolean).join(" ");
export const tonsOf = (order) => [order.tons, order.max_tons > order.tons && order.max_tons].filter((tons) => tons !== false).map((tons) => tonsFigure(tons, 2)).join(" to ");
export const houseOf = (order) => [order.house, order.bin && `bin ${order.bin}`].filter(Boolean).join(", ");

export function orderForm(order = null) {
  const { every_farm: farms, feeds, unit } = store.setting;
  const stored = order?.cells ?? {};
  const was = order ? { ...stored, ready: toType(order.ready), earliest: toType(order.earliest), deadline: toType(order.deadline) } : {};
  const newFarm = !order && store.setting.can_change_mill && newFarmFields();
  const labels = new Map(farms.map((farm) => [farmName(farm.id), farm.id]));
  const act = async (values) => {
    const typed = values.farm.trim().toLowerCase();
    const named = farms.filter((farm) => farm.name.toLowerCase() === typed);
    values.farm = labels.get(values.farm) ?? (named.length === 1 && !farms.some((farm) => farm.id.toLowerCase() === typed) ? named[0].id : values.farm);
    const added = newFarmIn(newFarm);
    if (added.error) return added;
    await followClock();
    const before = new Set(store.state.waiting.map((load) => load.key));
    // A change sends only what was changed, so that it keeps what another window has changed meanwhile.
    const weights = ["quantity", "max_quantity"];
    const differs = (name) => values[name] !== was[name] || (weights.includes(name) && values.unit !== was.unit && values[name]);
    const changed = Object.fromEntries(Object.entries(values).filter(([name]) => name === "unit" || differs(name)));
    const reply = await edit(order ? { action: "order", id: order.id, cells: changed, was: stored } : { action: "order", cells: values, new_farm: added }, true);
    if (reply.error && order) loadOrders();
    if (reply.error && newFarm && !farms.some((farm) => farm.id.toLowerCase() === values.farm.trim().toLowerCase())) newFarm.open = true;
    const fresh = reply.state?.waiting.find((load) => load.new && !before.has(load.key));
    if (fresh && !reply.error && store.state.trips.length) await offerMoves(fresh, reply.warnings);
    return reply;
  };
  const body = html(
    "div",
    { class: "fields" },
    field("Farm", "farm", order ? farmName(order.farm) : "", { list: "farm-names", required: true, class: "wide", autofocus: true }),
    field("House", "house", was.house),
    field("Bin", "bin", was.bin),
    field("Quantity", "quantity", was.quantity, { required: true }),
    menu("Unit", "unit", [...new Set([...weightUnits(), unit])], was.unit ?? unit),
    field("Feed", "feed_type", was.feed_type, { list: "feed-names" }),
    menu("Kind", "kind", ["delivery", "pickup"], was.kind),
    field("Deliver by", "deadline", was.deadline, { placeholder: "2:00 PM" }),
    field("Not before", "earliest", was.earliest),
    field("Feed ready at", "ready", was.ready),
    field("Priority", "priority", was.priority ?? "", { placeholder: "1 is first" }),
    !order && field("Ticket", "order", "", { placeholder: "if any" }),
    field("Max quantity", "max_quantity", was.max_quantity, { placeholder: "the most that fits" }),
    field("Only after order", "after", was.after),
    field("Note for the driver", "note", was.note, { class: order ? "wide" : "whole" }),
    html("datalist", { id: "farm-names" }, [...labels.keys()].map((value) => html("option", { value }))),
    html("datalist", { id: "feed-names" }, feeds.map((value) => html("option", { value }))),
  );
  openForm(order ? `Change order ${order.id}` : "A new order", [body, newFarm], { label: order ? "Change it" : "Add it", act, wide: true });
}

function whereabouts() {
  const places = new Map();
  const note = (id, text, act) => places.set(id, [...(places.get(id) ?? []), { text, act }]);
  for (const trip of store.state.trips) {
    const status = trip.actual?.back ? ", back" : trip.loaded ? ", loaded" : "";
    const act = () => (byId("plan-tab").click(), choose(trip.key));
    trip.stops.forEach((stop) => note(stop.order, `Truck ${trip.truck}, trip ${trip.number}, ${clock(stop.arrive)}${stop.top_up ? `, ${tonsFigure(stop.tons, 2)} t` : ""}${status}${RESULTS[stop.status] ?? ""}`, act));
  }
  store.state.waiting.forEach((load) => note(load.order, store.state.closed ? "carried over" : load.farm_gone ? "⚠ its farm is gone" : load.held ? "held back" : "⚠ on no trip", () => offerMoves(load)));
  return places;
}

function draw() {
  const places = whereabouts();
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const open = store.state.working && !store.locked;
  const textOf = (order) => [order.id, farmName(order.farm), order.feed_type, order.note, order.cancelled && "cancelled", ...(places.get(order.id) ?? []).map((place) => place.text)].join(" ").toLowerCase();
  const found = orders.filter((order) => words.every((word) => !word || textOf(order).includes(word)));
  const cancel = (order) => edit({ action: "cancel", id: order.id, cancelled: !order.cancelled });
  const row = (order) =>
    html(
      "tr",
      { class: order.cancelled && "cancelled", title: order.source ?? "Entered at the desk" },
      cells(
        order.id,
        farmName(order.farm),
        houseOf(order),
        [order.kind === "pickup" && html("b", {}, "PICKUP "), order.feed_type],
        order.left_behind ? "" : tonsOf(order),
        [order.delivered_tons > 0 && tonsFigure(order.delivered_tons, 2), order.waived_tons > 0 && html("div", { class: "soft" }, `${tonsFigure(order.waived_tons, 2)} waived`)],
        [windowOf(order), order.priority && ` priority ${order.priority}`, order.after && ` after ${order.after}`],
        [order.cancelled ? html("div", {}, order.left_behind ? "loaded before the change" : "cancelled") : !places.has(order.id) && html("span", { class: "soft" }, order.delivered_tons ? "delivered on no known trip" : order.waived_tons ? "waived" : "may wait"), (places.get(order.id) ?? []).map((place) => html("div", {}, button(place.text, place.act, { class: "link" })))],
        [order.note, order.ticket_note && html("div", { class: "soft" }, order.ticket_note)],
        open && !order.left_behind && html("span", { class: "actions" }, !order.cancelled && button("Change", () => orderForm(order)), button(order.cancelled ? "Restore" : "Cancel", () => cancel(order))),
      ),
    );
  const live = found.filter((order) => !order.cancelled);
  const more = found.length > SHOWN ? `. The first ${SHOWN} are shown: search for others.` : "";
  const ids = new Set(live.map((order) => order.id));
  const sum = (rows) => tonsFigure(rows.reduce((tons, row) => tons + row.tons, 0));
  const planned = sum(store.state.trips.flatMap((trip) => trip.stops).filter((stop) => ids.has(stop.order) && !stop.pickup));
  const pickups = live.filter((order) => order.kind === "pickup");
  const least = sum(live.filter((order) => order.kind !== "pickup"));
  const tons = live.some((order) => order.max_tons) ? `${planned} t on the trucks, topped up from the ${least} t that must go` : planned === least ? `${least} t` : `${least} t ordered, ${planned} t on the trucks`;
  byId("order-count").textContent = `${count(live.length, "order")}, ${tons}${pickups.length ? `, and ${sum(pickups)} t to pick up` : ""}${more}`;
  fill(byId("orders"), table(["Ticket", "Farm", "House", "Feed", tonsWord(), "Delivered", "When", "Goes on", "Note", ""], found.slice(0, SHOWN).map(row)));
}

export async function loadOrders() {
  if (byId("orders-page").hidden) return;
  const reply = await ask("orders");
  if (!reply.error) orders = reply;
  draw();
}

export function startOrders() {
  byId("search").oninput = draw;
  byId("add").onclick = byId("add-first").onclick = () => orderForm();
  on("plan", loadOrders);
}
