// The load-out board: the next trips at each bay, to be read from across a room.

import { button, byId, count, dayName, fill, html, isoDate, tripName } from "./dom.js";
import { address, ask, mayEdit, toast } from "./talk.js";
import { pounds, tanksOf, warningsOf } from "./tanks.js";
import { fromShown, toShown } from "./units.js";

const EVERY_MS = 2000;
let shown = "";

// Once a trip is loaded, the next one's button moves under the pointer.
const SETTLING_MS = 800;
let deafUntil = 0;

async function markLoaded(trip, click) {
  if (click.detail > 1 || performance.now() < deafUntil) return;
  deafUntil = Infinity;
  const mark = { action: "mark", trip: trip.key, status: "loaded" };
  const reply = await ask("edit", { date: trip.day, revision: trip.revision }, mark);
  toast(reply.error ?? reply.message, reply.error && "bad");
  await load();
  deafUntil = performance.now() + SETTLING_MS;
}

function card(trip) {
  const day = trip.date && trip.date !== isoDate(new Date()) && dayName(trip.date);
  const asShown = trip.tanks.map((tank) => Math.round(toShown(tank.pounds ?? 0, "lb")));
  const total = fromShown(
    asShown.reduce((sum, weight) => sum + weight, 0),
    "lb",
  );
  const facts = [day, trip.driver, pounds(total), trip.gross_pounds && `gross ${pounds(trip.gross_pounds)}`];
  const loose = (stop) => html("p", {}, `${pounds(stop.pounds)} ${stop.feed} ${stop.medicated ? "MEDICATED" : ""}`);
  return html(
    "article",
    {},
    html(
      "div",
      { class: "bar" },
      html("h3", {}, `${trip.loads_at} · ${tripName(trip)}`, trip.overdue && html("em", {}, " overdue")),
      mayEdit && button("Loaded", (click) => markLoaded(trip, click), { "aria-label": `${tripName(trip)} is loaded` }),
    ),
    html("p", {}, facts.filter(Boolean).join(" · ")),
    warningsOf(trip),
    tanksOf(trip) || trip.stops.filter((stop) => !stop.pickup).map(loose),
  );
}

function column({ bay, trips, more }) {
  const after = trips.length ? more > 0 && `${count(more, "more trip")} after these.` : "Nothing to load.";
  return html("section", {}, html("h2", {}, bay ? `Bay ${bay}` : "Next"), trips.map(card), html("p", {}, after));
}

async function load() {
  const board = await ask("load-out");
  if (JSON.stringify(board) === shown) return;
  shown = JSON.stringify(board);
  const banner = board.error ?? board.synthetic;
  fill(byId("banners"), banner && html("p", { class: ["banner", board.error && "bad"] }, banner));
  // A board that may be out of date must not look like one that is not.
  byId("bays").classList.toggle("stale", Boolean(board.error));
  if (!board.error) fill(byId("bays"), board.bays.length ? board.bays.map(column) : html("p", {}, "Nothing to load."));
}

async function watch() {
  await load();
  setTimeout(watch, EVERY_MS);
}

byId("back").href = address("/");
watch();
