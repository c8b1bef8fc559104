// What really happened: the forms that report a trip or a stop, and how a stop's result is shown.

import { minutesOf } from "./clock.js";
import { dialog, field, openForm } from "./dialog.js";
import { button, clock, html, orderOf, tonsFigure, tripName } from "./dom.js";
import { edit, store } from "./store.js";
import { fromShown, inUnits, numberIn, tonsWord, toShown, unitName } from "./units.js";

const NOT_NUMBERS = { error: `Write ${unitName("tons")}, minutes and the odometer as plain numbers.` };
const MOST_MINUTES_LATE = 2880;
const SOURCES = { presumed: "presumed", desk: "reported", driver: "by the driver", scale: "by the scale" };

export const amountIn = (text, comma) => (numberIn(text, comma) < 0 ? NaN : numberIn(text, comma));
const odometerText = (miles) => (Number.isFinite(miles) ? Number(toShown(miles, "miles").toFixed(3)) : "");

export const tons = (value) => `${tonsFigure(value, 2)}\u00a0t`;

export const stopName = (stop) =>
  [store.farms.get(stop.farm).label, stop.house && `house ${stop.house}`, stop.feed].filter(Boolean).join(", ");

// The line under a loaded stop: what was planned stands above it.
export function resultOf(stop) {
  if (!stop.status) return null;
  const kept = stop.loaded_tons - stop.unload_tons;
  const verb = stop.pickup ? "Picked up" : "Delivered";
  const words = {
    on_board:
      kept > 0
        ? `Unload only ${tons(stop.unload_tons)}`
        : stop.pickup
          ? "To pick up"
          : `On board: ${tons(stop.loaded_tons)}`,
    delivered: `${verb} ${tons(stop.delivered_tons)}, ${SOURCES[stop.source]}`,
    short: `Short: ${tons(stop.delivered_tons)} ${verb.toLowerCase()}`,
    refused: "Refused: nothing delivered",
    cancelled: stop.pickup ? "Cancelled: do not pick up" : "Cancelled or changed: do not unload",
    not_reached: "Not delivered: the truck did not get there",
    in_doubt: "In doubt: nobody has said what it got",
  }[stop.status];
  const ticket = [stop.ticket && `ticket ${stop.ticket}`, stop.lot && `lot ${stop.lot}`];
  const kind = kept > 0.005 ? "off" : stop.status === "delivered" && stop.source !== "presumed" ? "sure" : "";
  return html("small", { class: ["result", kind] }, [words, ...ticket].filter(Boolean).join(" · "));
}

function countedTicket(ticket) {
  const setAside = () => {
    dialog().close();
    edit({ action: "ticket", ticket: ticket.id });
  };
  return html("p", {}, `${ticket.words}. `, button("Set it aside", setAside, { type: "button" }));
}

export function stopForm(stop) {
  const choice = (value, text) =>
    html(
      "label",
      { class: "choice" },
      html("input", { type: "radio", name: "result", value, checked: value === "all" }),
      text,
    );
  const act = async (values) => {
    const [typed, time] = [amountIn(values.tons), await minutesOf(values.time, stop.arrive)];
    if (Number.isNaN(typed)) return NOT_NUMBERS;
    if (values.result === "some" && typed === null)
      return { error: `Write the ${unitName("tons")} that were unloaded.` };
    const amount = { all: null, some: fromShown(typed, "tons"), none: 0 }[values.result];
    return time.error ? time : edit({ action: "report", load: stop.key, tons: amount, minutes: time.minutes }, true);
  };
  const typeTons = ({ target }) => (target.form.elements.result.value = target.value.trim() ? "some" : "all");
  const body = [
    html("p", {}, `${stopName(stop)}. Planned: ${tons(stop.tons)} at ${clock(stop.arrive)}.`),
    html(
      "p",
      {},
      choice("all", "All of it"),
      choice("some", `Other ${unitName("tons")}`),
      choice("none", "Nothing: refused"),
    ),
    html(
      "div",
      { class: "fields" },
      field(tonsWord(), "tons", "", { class: "wide", oninput: typeTons }),
      field("At", "time", "", { class: "wide", placeholder: "if you know" }),
    ),
    html(
      "p",
      { class: "soft" },
      `If ${inUnits("a ton", "907 kg")} or more is missing, it is owed again, and the next re-plan sends it.`,
    ),
    (stop.tickets ?? []).map(countedTicket),
  ];
  openForm(`What did order ${orderOf(stop)} get?`, body, { label: "Record it", act });
}

export function markForm(trip, status) {
  const known = trip.actual ?? {};
  const back = status === "back";
  const act = async (values) => {
    const time = await minutesOf(values.time, back ? trip.back : trip.depart);
    const amounts = trip.stops.map((_, at) => fromShown(amountIn(values[`tons${at}`]), "tons"));
    const meters = ["odometer_start", "odometer_end"].filter((name) => name in values);
    const odometer = Object.fromEntries(
      meters.map((name) => [name, fromShown(amountIn(values[name], "thousands"), "miles")]),
    );
    if ([...amounts, ...Object.values(odometer)].some(Number.isNaN)) return NOT_NUMBERS;
    const mark = { action: "mark", trip: trip.key, status, tons: amounts, ...odometer, minutes: time.minutes };
    return time.error ? time : edit(mark, true);
  };
  const amount = (stop, at) =>
    field(`${tonsWord()} ${back ? "delivered" : "loaded"}: ${stopName(stop)}`, `tons${at}`, "", {
      placeholder: tonsFigure((back ? stop.unload_tons : stop.loaded_tons) ?? stop.tons, 2),
      class: "whole",
    });
  const fields = html(
    "div",
    { class: "fields" },
    field(back ? "Back at" : "Left at", "time", "", {
      placeholder: clock(back ? trip.back : trip.depart),
      class: "whole",
    }),
    field(inUnits("Odometer out", "Odometer out, km"), "odometer_start", odometerText(known.odometer_start), {
      placeholder: odometerText(known.odometer_before),
      class: "wide",
    }),
    back &&
      field(inUnits("Odometer in", "Odometer in, km"), "odometer_end", odometerText(known.odometer_end), {
        class: "wide",
      }),
    trip.stops.map(amount),
  );
  const hint = `A blank field keeps its grey figure.${back ? " Write 0 for a stop that got nothing." : ""}`;
  openForm(`${tripName(trip)} is ${status}`, [html("p", { class: "soft" }, hint), fields], {
    label: `Mark it ${status}`,
    act,
  });
}

export function lateForm(trip) {
  const choice = (value, text) => {
    const checked = (value === "late") === trip.loaded;
    return html("label", { class: "choice" }, html("input", { type: "radio", name: "status", value, checked }), text);
  };
  const act = (values) => {
    const minutes = amountIn(values.minutes);
    const mark = { action: "mark", trip: trip.key, status: values.status, minutes };
    return minutes <= MOST_MINUTES_LATE ? edit(mark, true) : NOT_NUMBERS;
  };
  const behind = trip.delay > 0 ? Math.round(trip.delay) : "";
  const body = [
    html(
      "div",
      { class: "fields" },
      field("Minutes late", "minutes", behind, { required: true, autofocus: true, class: "wide" }),
    ),
    html("p", {}, choice("late", "It is on the road"), choice("late_loading", "It has not loaded yet")),
  ];
  openForm(`${tripName(trip)} is late`, body, { label: "Mark it late", act });
}
