// The day as it goes by: the clock, re-planning, marking trips, and closing.

import { cells, dialog, field, openForm, options, table } from "./dialog.js";
import { button, byId, clock, count, dayAfter, dayName, figure, html, isoDate, signed, tripName } from "./dom.js";
import { edit, store } from "./store.js";
import { ask, goTo, hush, toast } from "./talk.js";

const isToday = () => store.state.date === isoDate(new Date());
export const solver = () => store.solver ?? store.setting.solver;

// Once the clock is set on today's plan, it keeps up with the real one whenever something is planned.
export async function followClock() {
  const [{ now }, real] = [store.state, new Date()];
  const minutes = 60 * real.getHours() + real.getMinutes();
  if (now !== null && isToday() && minutes > now && minutes - now < 240) await edit({ action: "pin_until", minutes });
}

const minutesOf = async (text) => (text.trim() ? ask("time", { text }) : { minutes: null });

export async function setClock(text) {
  const time = await minutesOf(text);
  return time.error ? toast(time.error, "bad") : edit({ action: "pin_until", ...time });
}

export async function replan() {
  if (!store.state.trips.length) return edit({ action: "replan", solver: solver() });
  await followClock();
  toast("Planning…", "busy");
  const offer = await ask("propose", { solver: solver() }, {});
  if (offer.error) return toast(offer.error, "bad");
  hush();
  const change = offer.miles - store.state.miles;
  const any = offer.changes.length > 0 || offer.trucks.length > 0;
  const gain = offer.fresh === null ? 0 : offer.miles - offer.fresh;
  const solvers = html("select", { id: "solver", "aria-label": "Solver", onchange: (event) => (store.solver = event.target.value) }, options(store.setting.solvers, solver()));
  const afresh = () => (dialog().close(), edit({ action: "replan", solver: solver() }));
  const body = [
    html("p", {}, any ? [html("b", {}, signed(change)), `, to ${figure(offer.miles)} miles. New sheets for ${offer.trucks.length ? `truck ${offer.trucks.join(", ")}` : "no truck"}.`] : "No change is worth a new sheet."),
    store.state.now === null && isToday() && html("p", { class: "doubt" }, "The time is not set, so trips that have already left may change."),
    offer.changes.length > 0 && table(["", ""], offer.changes.map((entry) => html("tr", { class: entry.change }, cells(entry.change.replace("_", " "), entry.message)))),
    offer.faults.map((fault) => html("p", { class: "fault" }, `Still broken: ${fault}`)),
    html("p", { class: "soft" }, gain > 0.05 ? `Planning afresh would save ${figure(gain)} miles more, and may change every trip that is not loaded.` : "Planning afresh would save no more."),
  ];
  const more = html("span", { class: "joined" }, button("Plan afresh", afresh, { type: "button", id: "afresh" }), solvers);
  const act = () => edit({ action: "accept", proposal: offer.proposal }, true);
  openForm("Re-plan", body, { label: any && "Accept the changes", act, wide: true, more, cancel: any ? "Cancel" : "Close" });
  byId("confirm")?.focus();
}

const numberIn = (text) => (text.trim() ? Number(text.replaceAll(",", "")) : null);
const notNumbers = { error: "Write tons, minutes and the odometer as plain numbers." };

export function markForm(trip, status) {
  const known = trip.actual ?? { tons: [] };
  const back = status === "back";
  const act = async (values) => {
    const time = await minutesOf(values.time);
    const tons = trip.stops.map((_, at) => numberIn(values[`tons${at}`]));
    const odometer = Object.fromEntries(["odometer_start", "odometer_end"].filter((name) => name in values).map((name) => [name, numberIn(values[name])]));
    if (![...tons, ...Object.values(odometer)].every((number) => number === null || number >= 0)) return notNumbers;
    if (tons.some((number) => number > 1000)) return { error: "Give tons, not pounds." };
    return time.error ? time : edit({ action: "mark", trip: trip.key, status, tons, ...odometer, ...time }, true);
  };
  const tons = (stop, at) => field(`Tons ${back ? "delivered" : "loaded"}: ${store.farms.get(stop.farm).label}${stop.house ? `, house ${stop.house}` : ""}${stop.feed ? `, ${stop.feed}` : ""}`, `tons${at}`, known.tons[at] ?? "", { placeholder: figure(stop.tons, 2), class: "whole" });
  const body = html(
    "div",
    { class: "fields" },
    field(back ? "Back at" : "Left at", "time", "", { placeholder: clock(back ? trip.back : trip.depart), class: "whole" }),
    field("Odometer out", "odometer_start", known.odometer_start ?? "", { placeholder: known.odometer_before, class: "wide" }),
    back && field("Odometer in", "odometer_end", known.odometer_end ?? "", { class: "wide" }),
    trip.stops.map(tons),
  );
  openForm(`${tripName(trip)} is ${status}`, [html("p", { class: "soft" }, `Leave blank what went as planned.${back ? " Write 0 for a stop that was missed." : ""}`), body], { label: `Mark it ${status}`, act });
}

export function lateForm(trip) {
  const choice = (value, text) => html("label", { class: "choice" }, html("input", { type: "radio", name: "status", value, checked: (value === "late") === trip.loaded }), text);
  const act = ({ status, minutes }) => (numberIn(minutes) >= 0 && numberIn(minutes) <= 2880 ? edit({ action: "mark", trip: trip.key, status, minutes: numberIn(minutes) }, true) : notNumbers);
  const body = [
    html("div", { class: "fields" }, field("Minutes late", "minutes", trip.delay > 0 ? Math.round(trip.delay) : "", { required: true, autofocus: true, class: "wide" })),
    html("p", {}, choice("late", "It is on the road"), choice("late_loading", "It has not loaded yet")),
  ];
  openForm(`${tripName(trip)} is late`, body, { label: "Mark it late", act });
}

export function closeForm() {
  const { trips, waiting, date, now } = store.state;
  if (!date) return dateForm();
  const unsure = trips.filter((trip) => !trip.loaded);
  // With no clock and no marks, the day was run from the printed plan.
  const byPaper = now === null && unsure.length === trips.length;
  const tick = (trip) => html("input", { type: "checkbox", name: trip.key, checked: byPaper, "aria-label": `${tripName(trip)} was driven` });
  const row = (trip) => html("tr", {}, cells(tick(trip), tripName(trip), clock(trip.depart), trip.stops.map((stop) => store.farms.get(stop.farm).label).join(", "), `${figure(trip.tons)} t`));
  const all = (checked) => () => dialog().querySelectorAll("[type=checkbox]").forEach((box) => (box.checked = checked));
  const body = [
    html("p", {}, `${count(trips.length - unsure.length, "trip")} marked loaded or back will be recorded as driven.`, waiting.length > 0 && ` ${count(waiting.length, "order")} on no trip will be carried over.`),
    html("p", {}, html("label", {}, "What was not delivered goes on ", html("input", { type: "date", name: "carry_to", value: dayAfter(date), min: dayAfter(date), required: true }))),
    unsure.length > 0 && [
      html("p", {}, "Tick the other trips that were driven. ", button("All", all(true), { type: "button" }), " ", button("None", all(false), { type: "button" })),
      table(["Driven", "Trip", "Leaves", "Farms", ""], unsure.map(row)),
    ],
  ];
  const act = ({ carry_to, ...ticked }) => edit({ action: "close", carry_to, driven: Object.keys(ticked).map(Number) }, true);
  openForm(`Close ${dayName(date)}`, body, { label: "Close the day", act, wide: true });
}

function askDate(title, label, act) {
  openForm(title, html("div", { class: "fields" }, field("Date", "date", isoDate(new Date()), { type: "date", required: true, class: "wide" })), { label, act });
}

export const otherDayForm = () => askDate("Open another day", "Open it", ({ date }) => goTo(date));
export const dateForm = () =>
  askDate("Which day are these orders for?", "Set the date", async ({ date }) => {
    const reply = await edit({ action: "date", date }, true);
    return reply.error ? reply : goTo(date);
  });
