// One trip on the driver's page, and its buttons. `tap` gets each report that the driver makes.

import { dialog, field, openForm } from "./dialog.js";
import { button, html, orderOf, tripName } from "./dom.js";
import { pounds, poundsWord, tanksOf, warningsOf } from "./tanks.js";
import { fromShown, numberIn, toShown } from "./units.js";

const PROBLEMS = ["The truck broke down", "I am running late", "The bin is full", "I cannot get in"];
const RESULTS = {
  short: "Short",
  in_doubt: "Short",
  refused: "Nothing unloaded",
  cancelled: "Not unloaded",
  not_reached: "Not reached",
};

function shortForm(stop, tap) {
  const verb = stop.pickup ? "picked up" : "unloaded";
  const loaded = stop.weighed ?? stop.pounds;
  const act = ({ amount, note }) => {
    const typed = numberIn(amount.replaceAll(" ", ""), "thousands");
    if (typed !== null && !(Number.isInteger(typed) && typed >= 0 && typed < Math.round(toShown(loaded, "lb"))))
      return { error: `Give the ${poundsWord().toLowerCase()} that you ${verb}, below ${pounds(loaded)}.` };
    return tap({ tap: "short", pounds: fromShown(typed, "lb"), note });
  };
  const body = html(
    "div",
    { class: "fields one" },
    field(`${poundsWord()} ${verb}, of ${pounds(loaded)}`, "amount", "", {
      inputmode: "numeric",
      placeholder: "blank if not known",
    }),
    field("Why", "note", stop.why ?? "", { maxlength: 500 }),
  );
  openForm(`Short at ${stop.farm}`, body, { label: "Send", act });
}

function problemForm(where, tap) {
  const send = (note) => {
    dialog().close();
    tap({ tap: "problem", note });
  };
  const body = [
    html(
      "div",
      { class: "choices" },
      PROBLEMS.map((note) => button(note, () => send(note), { type: "button" })),
    ),
    html("div", { class: "fields one" }, field("Something else", "note", "", { maxlength: 500 })),
  ];
  openForm(`A problem ${where}`, body, { label: "Send", act: ({ note }) => tap({ tap: "problem", note }) });
}

// A driver takes back only their own tap. What the desk or the scale has said is the dispatcher's to correct.
export const slip = (tap, isOwn, sentAs) =>
  isOwn && button("Take that back", () => tap({ tap: "withdrawn", of: sentAs ?? "" }), { class: "slip" });

function stopButtons(stop, tap) {
  const problem = button("Problem", () => problemForm(`at ${stop.farm}`, tap));
  const taps = () => {
    const label = stop.skip ? "Left on the truck" : stop.pickup ? "Picked up" : "Delivered";
    const done = button(label, () => tap({ tap: "delivered" }), { class: !stop.result && "primary" });
    return [done, !stop.skip && button("Short", () => shortForm(stop, tap)), problem];
  };
  if (stop.result) {
    const words = RESULTS[stop.result] ?? (stop.pickup ? "Picked up" : "Delivered");
    const amount = stop.result === "short" && stop.unloaded !== null && `: ${pounds(stop.unloaded)}`;
    const result = html("p", { class: "result" }, "✓ ", words, amount, stop.held && " (not sent yet)");
    const afterAll = stop.result === "refused" && button("Delivered after all", () => tap({ tap: "delivered" }));
    const mend =
      ["short", "in_doubt"].includes(stop.result) &&
      button(`Other ${poundsWord().toLowerCase()}`, () => shortForm(stop, tap));
    if (stop.own === false)
      return [result, html("p", { class: "soft" }, "The desk has it so. Tap if it was otherwise."), ...taps()];
    return [result, afterAll, mend, slip(tap, true, stop.sent_as), problem];
  }
  return taps();
}

function stopCard(stop, at, tap) {
  const line = (...words) => words.some(Boolean) && html("p", {}, words.filter(Boolean).join(" · "));
  const place = [stop.house && `House ${stop.house}`, stop.bin && `Bin ${stop.bin}`].filter(Boolean).join(", ");
  const tanks = stop.tanks && `${/\D/.test(stop.tanks) ? "tanks" : "tank"}\u00a0${stop.tanks}`;
  const drug = stop.medicated === "medicated" ? "MEDICATED" : `MEDICATED: ${stop.medicated}`;
  const link = (href, words) =>
    href &&
    html("a", { class: "button", href, rel: "noreferrer", target: href.startsWith("tel") ? null : "_blank" }, words);
  return html(
    "li",
    { class: ["call", stop.result && "done"], "data-order": stop.order },
    html("h4", {}, `Stop ${at + 1}: ${stop.farm}`),
    stop.instruction && html("p", { class: "must" }, stop.instruction),
    stop.quarantine && html("p", { class: "must" }, "QUARANTINE. The truck is washed afterwards."),
    place && html("p", { class: "place" }, place),
    html(
      "p",
      { class: "place" },
      [stop.pickup && "PICK UP", `${pounds(stop.pounds)} ${stop.feed}`, tanks].filter(Boolean).join(" · "),
    ),
    line(stop.weighed && stop.weighed !== stop.pounds && `It weighed ${pounds(stop.weighed)}.`),
    stop.medicated && html("p", {}, html("strong", { class: "medicated" }, drug)),
    line(
      !stop.result && `Arrive ${stop.arrive}`,
      stop.earliest && `not before ${stop.earliest}`,
      stop.deadline && `due by ${stop.deadline}`,
      `order ${orderOf(stop)}`,
    ),
    line(
      stop.hours && `Open ${stop.hours}`,
      stop.biosecurity && `Biosecurity level ${stop.biosecurity}`,
      stop.limit_pounds && `Weight limit ${pounds(stop.limit_pounds)} gross`,
    ),
    stop.note && html("p", { class: "doubt" }, stop.note),
    line(stop.directions),
    html(
      "div",
      { class: "taps" },
      link(stop.map, stop.approximate ? "Map (rough)" : "Map"),
      stop.dial ? link(`tel:${stop.dial}`, `Call ${stop.phone}`) : stop.phone,
    ),
    html("div", { class: "taps" }, stopButtons(stop, tap)),
  );
}

export function tripCard(trip, { open, change, tap, ontoggle }) {
  const started = trip.stops.some((stop) => stop.result);
  const status = trip.reported_back ? "back" : trip.broken ? "broke down" : trip.confirmed ? "loaded" : "";
  const loading = `Load at ${trip.loads_at}${trip.bay ? `, bay ${trip.bay}` : ""}`;
  const times = [
    !trip.confirmed && trip.loads_at !== trip.depart && loading,
    `Leave ${trip.depart}`,
    `back ${trip.back}`,
  ];
  const loaded = trip.confirmed
    ? !started &&
      !trip.reported_back && [
        html("p", { class: "result" }, "✓ Loaded"),
        slip(tap, trip.own?.loaded ?? true, trip.sent_as?.loaded),
      ]
    : button("Loaded", () => tap({ tap: "loaded" }), { class: "primary" });
  const back = trip.reported_back
    ? [html("p", { class: "result" }, "✓ Back at the mill"), slip(tap, trip.own?.back ?? true, trip.sent_as?.back)]
    : trip.confirmed && button("Back at the mill", () => tap({ tap: "back" }));
  return html(
    "details",
    { class: ["run", change && "changed"], open, ontoggle },
    html(
      "summary",
      {},
      html("h3", {}, tripName(trip), status && ` · ${status}`),
      change && html("strong", { class: "must" }, "CHANGED"),
      html("span", {}, `${trip.depart} · ${trip.stops.map((stop) => stop.farm).join(", ")}`),
    ),
    html("p", {}, times.filter(Boolean).join(" · "), trip.gross_pounds && ` · gross ${pounds(trip.gross_pounds)}`),
    warningsOf(trip),
    !trip.confirmed && tanksOf(trip),
    html("div", { class: "taps" }, loaded),
    html(
      "ol",
      {},
      trip.stops.map((stop, at) => stopCard(stop, at, (report) => tap({ ...report, stop: at }))),
    ),
    trip.confirmed && tanksOf(trip),
    html(
      "div",
      { class: "taps" },
      back,
      button("Problem on the road", () => problemForm("on the road", tap)),
    ),
  );
}
