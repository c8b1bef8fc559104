// A row for each truck, and a bar for each trip.

import { byId, clock, colourOf, distance, fill, html, milesFigure, tripName } from "./dom.js";
import { spanForm, toggleService } from "./service.js";
import { supplyRows } from "./supply.js";
import { choose, edit, on, store } from "./store.js";
import { unitName } from "./units.js";

let axisOf = { first: 0, span: 60 };

export function minutesAt(lane, x) {
  const box = lane.getBoundingClientRect();
  return Math.max(0, Math.round(axisOf.first + (axisOf.span * (x - box.left)) / box.width));
}

function draw() {
  const { trips, trucks, now } = store.state;
  const loadings = trucks.flatMap((truck) => truck.spans.filter((own) => own.kind === "loading").map((own) => own.begin));
  const first = Math.floor(Math.min(...loadings, ...store.state.supply.runs.map((run) => run.start), ...trips.map((trip) => trip.depart), trips.length ? Infinity : 0) / 60) * 60;
  const span = Math.max(60, ...trips.map((trip) => trip.back - first)) * 1.12;
  axisOf = { first, span };
  const percent = (minutes) => `${(100 * minutes) / span}%`;
  const step = 60 * Math.ceil(span / 60 / 8);
  const marks = Array.from({ length: Math.ceil(span / step - 0.4) }, (_, mark) => mark * step);
  const hadFocus = byId("timeline").contains(document.activeElement) && document.activeElement.dataset.focus;

  const bar = (trip) =>
    html(
      "button",
      {
        class: ["trip", trip.loaded ? "loaded" : trip.pinned && "pinned", trip.faults.length && "faulty"],
        style: { left: percent(trip.depart - first), width: percent(trip.back - trip.depart) },
        title: [`${tripName(trip)}: ${clock(trip.depart)} to ${clock(trip.back)}, ${distance(trip.miles)}`, ...trip.faults].join("\n"),
        "aria-label": `${tripName(trip)}${trip.actual?.back ? ", back" : trip.loaded ? ", loaded" : trip.pinned ? ", pinned" : ""}${trip.late || trip.delay > 0 ? ", late" : ""}${trip.faults.length ? ", breaks a rule" : ""}`,
        "data-trip": trip.key,
        "data-focus": `trip ${trip.key}`,
        "data-drop": "trip",
        "data-label": tripName(trip),
        onclick: (event) => choose(trip.key, event.ctrlKey || event.metaKey || event.shiftKey),
      },
      trip.faults.length > 0 && "⚠",
      trip.loaded ? (trip.actual.broken ? "✕ " : trip.actual.back ? "✓ " : "● ") : trip.pinned && html("i", { class: "lock" }),
      String(trip.number),
      !trip.actual?.back && !trip.actual?.broken && (trip.late || trip.delay > 0) && " late",
    );

  const other = ({ kind, begin, end, label }) => {
    const [from, to] = [begin, end].map((minutes) => Math.max(0, Math.min(span, minutes - first)));
    const style = { left: percent(from), width: percent(to - from) };
    return html("i", { class: ["span", kind], style, title: `${label}: ${clock(begin)} to ${clock(end)}` });
  };

  const row = (truck, index) => {
    const own = trips.filter((trip) => trip.truck === truck.id);
    const miles = own.reduce((sum, trip) => sum + trip.miles, 0);
    const tick = html("input", {
      type: "checkbox",
      checked: truck.working,
      disabled: store.locked,
      "aria-label": `Truck ${truck.id} in service`,
      "data-focus": `truck ${truck.id}`,
      onchange: ({ target }) => toggleService(truck, target),
    });
    return html(
      "div",
      { class: ["truck", !truck.working && "off"], style: { color: colourOf(index) } },
      html("label", { title: `Truck ${truck.id}. Untick to take it out of service.` }, tick, truck.id),
      html(
        "div",
        { class: "lane", "data-drop": "truck", "data-truck": truck.id },
        !truck.working && html("em", {}, "out of service"),
        own.map(bar),
        truck.spans.map(other),
        truck.working && truck.outages.map((own) => other({ kind: "out", ...own, label: "out of service" })),
        now !== null && html("i", { class: "now", style: { left: percent(Math.max(0, Math.min(span, now - first))) } }),
      ),
      html("span", { class: "miles" }, milesFigure(miles, 0), truck.limit !== null && html("small", {}, ` / ${milesFigure(truck.limit, 0)}`)),
      truck.working && !store.locked && html("span", { class: "duties" }, truck.outages.some((own) => own.end > (now ?? 0)) &&
        html("button", { class: "off-duty", onclick: () => edit({ action: "service", truck: truck.id, working: true }), title: `Put truck ${truck.id} back in service now`, "aria-label": `Put truck ${truck.id} back in service now` }, "↺"),
        html("button", { class: "off-duty", onclick: () => spanForm(truck), title: `Take truck ${truck.id} out for a shift, or for a while`, "aria-label": `Take truck ${truck.id} out for a while` }, "…")),
    );
  };

  const axis = marks.map((mark) => html("span", { style: { left: percent(mark) } }, clock(first + mark, true)));
  const head = html("div", { class: "truck axis" }, html("span"), html("div", { class: "lane" }, axis), html("small", { class: "miles" }, unitName("miles")));
  fill(byId("timeline"), head, trucks.map(row), supplyRows(axisOf));
  if (hadFocus) byId("timeline").querySelector(`[data-focus="${CSS.escape(hadFocus)}"]`)?.focus();
}

function mark() {
  const bars = [...byId("timeline").querySelectorAll(".trip")];
  for (const bar of bars) {
    const chosen = store.chosen.includes(Number(bar.dataset.trip));
    bar.setAttribute("aria-pressed", chosen);
    // One stop for the Tab key. The arrow keys do the rest.
    bar.tabIndex = chosen || (!store.chosen.length && bar === bars[0]) ? 0 : -1;
  }
  byId("timeline").querySelector(`[data-trip="${store.chosen.at(-1)}"]`)?.scrollIntoView({ block: "nearest" });
}

function onKey(event) {
  const bar = event.target.closest(".trip");
  if (!bar) return;
  const lanes = [...byId("timeline").querySelectorAll(".lane")].map((lane) => [...lane.querySelectorAll(".trip")]).filter((lane) => lane.length);
  const row = lanes.findIndex((lane) => lane.includes(bar));
  const column = lanes[row].indexOf(bar);
  const nearest = (lane) => lane?.[Math.min(column, lane.length - 1)];
  const next = { ArrowLeft: lanes[row][column - 1], ArrowRight: lanes[row][column + 1], ArrowUp: nearest(lanes[row - 1]), ArrowDown: nearest(lanes[row + 1]) }[event.key];
  if (next) {
    next.focus();
    if (store.chosen.length < 2 && !event.ctrlKey) choose(Number(next.dataset.trip));
  } else if (event.key === "Enter") {
    choose(Number(bar.dataset.trip));
    byId("trip").querySelector(".stop")?.focus();
  } else if (event.key === " ") choose(Number(bar.dataset.trip), true);
  else return;
  event.preventDefault();
}

export function startTimeline() {
  byId("timeline").addEventListener("keydown", onKey);
  on("plan", draw);
  on("choice", mark);
}
