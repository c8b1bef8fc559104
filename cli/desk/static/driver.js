// The driver's page. It draws from what the phone has kept, so it works the same with a signal and without.

import { openForm } from "./dialog.js";
import { button, byId, count, dayName, fill, html } from "./dom.js";
import { slip, tripCard } from "./driver-trip.js";
import { askBriefly, forget, held, hold, keep, recall, refused, sendHeld } from "./outbox.js";
import { signInAddress, signOut, visitor } from "./talk.js";
import { changesBetween, isDone, placeOf } from "./trip-changes.js";

const EVERY_MS = 3000;
const UP_TO_DATE_MS = 8000;
const DOUBLE_TAP_MS = 500;
// Which trips the driver has opened or folded, and which had a change that has been read.
const [opened, marked] = [new Map(), new Set()];
let trouble = null;
let heardAt = -Infinity;
let drawn = "";

const ordersOf = (trip) => JSON.stringify(trip.stops.map((stop) => stop.order));

// Returns a trip as it will be once the desk has the reports that are held.
function withHeld(day, given) {
  const trip = structuredClone(given);
  const reports = held().map((own) => own.report);
  // A held tap and its take-back leave the trip as the desk has it.
  const cancelsOut = (report) => reports.some((other) => other.of === report.id || other.id === report.of);
  for (const { report, on } of held().filter((own) => !cancelsOut(own.report))) {
    if (on.day !== day.key || on.key !== trip.key || on.orders !== ordersOf(trip) || report.tap === "problem") continue;
    const stop = trip.stops[report.stop];
    if (report.tap !== "withdrawn") trip.confirmed = true;
    if (stop) {
      const short = report.pounds === 0 ? "refused" : "short";
      const result = { withdrawn: null, short, delivered: stop.skip ? "cancelled" : "delivered" }[report.tap];
      Object.assign(stop, {
        result,
        held: true,
        own: true,
        sent_as: report.id,
        why: report.note,
        unloaded: report.pounds ?? null,
      });
    } else if (report.tap !== "withdrawn") {
      trip.own = { ...trip.own, [report.tap]: true };
      trip.sent_as = { ...trip.sent_as, [report.tap]: report.id };
      trip.reported_back ||= report.tap === "back";
    } else trip[trip.reported_back ? "reported_back" : "confirmed"] = false;
  }
  return trip;
}

function tapOn(day, trip, trips) {
  const send = (report) => {
    const where = trip.stops[report.stop]?.farm ?? `trip ${trip.number}`;
    const on = { day: day.key, key: trip.key, orders: ordersOf(trip) };
    hold({ ...report, trip: trip.seal }, { on, words: `${report.tap} at ${where}` });
    opened.set(placeOf(day, trip), report.tap !== "back");
    // Other buttons move under the finger, and must not get the second half of a double tap.
    byId("days").style.pointerEvents = "none";
    setTimeout(() => byId("days").style.removeProperty("pointer-events"), DOUBLE_TAP_MS);
    draw();
    sync();
  };
  return (report) => {
    const underWay = trips.slice(0, trips.indexOf(trip)).find((own) => own.confirmed && !own.broken && !isDone(own));
    if (!underWay || trip.confirmed || report.tap === "problem") return send(report);
    const words = html("p", {}, `Trip ${underWay.number} still has stops that you have not reported.`);
    const answers = { label: `Yes, trip ${trip.number}`, cancel: "No", act: () => send(report) };
    openForm(`Do you mean trip ${trip.number}?`, words, answers);
  };
}

// A tap that waits for the dispatcher shows on no trip, so it is taken back here.
function waitingLine({ tap, farm, house, note, counted, trip, stop, seal, sent_as: sentAs }) {
  if (sentAs && held().some(({ report }) => report.of === sentAs)) return null;
  const said = tap === "problem" ? note || tap : [tap, note].filter(Boolean).join(": ");
  const what = `“${said}” ${farm ? `at farm ${farm}${house ? `, house ${house}` : ""}` : `on trip ${trip}`}`;
  const next = counted ? "The dispatcher has not seen it yet." : "The dispatcher will settle it.";
  const takeBack = (report) => {
    hold({ ...report, stop, trip: seal }, { on: {}, words: `${what} is taken back` });
    draw();
    sync();
  };
  const canTakeBack = Boolean(sentAs) && !counted;
  return html(
    "p",
    { class: "doubt" },
    `The desk has your report ${what}. ${next} `,
    slip(takeBack, canTakeBack, sentAs),
  );
}

function daySection(day, first) {
  const trips = day.trips.map((trip) => withHeld(day, trip));
  const next = first && trips.find((trip) => !isDone(trip));
  const card = (trip) => {
    const place = placeOf(day, trip);
    const ontoggle = ({ target }) => target.open !== open && opened.set(place, target.open);
    const isOut =
      trip.confirmed && !trip.reported_back && !trip.broken && trip === trips.findLast((own) => own.confirmed);
    const open = trip === next || (opened.get(place) ?? isOut);
    return tripCard(trip, { open, change: marked.has(place) && !isDone(trip), tap: tapOn(day, trip, trips), ontoggle });
  };
  const waiting = day.waiting.map(waitingLine);
  return html("section", {}, html("h2", {}, day.date ? dayName(day.date) : "The day"), waiting, trips.map(card));
}

function drawSignal() {
  const waiting = held().length;
  const kept = waiting ? ` ${count(waiting, "report")} held on this phone, to be sent when it can.` : "";
  const again = trouble?.status === 401 && [" ", html("a", { href: signInAddress() }, "Sign in again")];
  const isOld = Date.now() - heardAt > UP_TO_DATE_MS;
  const doubt = trouble?.words ?? (isOld && "Waiting for the desk. These are your trips as last seen.");
  const unsent = refused().length && `The desk lacks ${count(refused().length, "report")} of yours.`;
  const words = doubt ? doubt + kept : waiting ? `Sending ${count(waiting, "report")}…` : unsent || "Up to date.";
  if (byId("signal").dataset.words !== words) fill(byId("signal"), words, again).dataset.words = words;
  byId("signal").className = doubt || unsent ? "off" : "";
}

function draw() {
  drawSignal();
  const page = recall("page", null);
  // Drawing again under a finger would lose the tap.
  const now = JSON.stringify([page, held(), refused(), [...marked]]);
  if (!page || now === drawn) return;
  drawn = now;
  const lost = refused().map((own) => `${own.words}, ${new Date(own.report.at).toLocaleTimeString()}`);
  const told = () => (refused().forEach(forget), draw());
  fill(
    byId("banners"),
    page.synthetic && html("p", { class: "banner" }, page.synthetic),
    lost.length > 0 &&
      html(
        "p",
        { class: "fault" },
        `The desk has not taken these, and this phone keeps trying. Phone them in: ${lost.join("; ")}. `,
        button("I have phoned them in", told),
      ),
  );
  const days = page.days.filter((day) => day.trips.length || day.waiting.length);
  const current = days.find((day) => !day.trips.every((trip) => isDone(withHeld(day, trip))));
  fill(
    byId("days"),
    days.length
      ? days.map((day) => daySection(day, day === current))
      : html("p", {}, `No trip has the name ${page.driver} just now. Those of a closed day are not shown.`),
  );
}

// A change stays on the screen, and comes back after a reload, until the driver has said that it is read.
function tellOfChanges(days, ownDoing) {
  const seen = recall("seen", []);
  const changes = changesBetween(seen, days, !ownDoing);
  if (!changes.length) {
    // Small shifts of a time add up, so each is set against the time that was last told.
    const known = (day) => !ownDoing && seen.find((own) => own.key === day.key);
    keep(
      "seen",
      days.map((day) => known(day) || day),
    );
    return byId("changed").close();
  }
  const read = () => {
    keep("seen", days);
    changes.forEach(({ place }) => marked.add(place));
    byId("changed").close();
    draw();
  };
  const words = changes.map((own) => own.words);
  if (byId("changed").open && byId("changed").dataset.words === words.join()) return;
  const lines = words.map((own) => html("p", {}, own));
  fill(
    byId("changed"),
    html("h2", {}, "Your trips have changed"),
    lines,
    button("I have read this", read, { class: "primary" }),
  );
  byId("changed").dataset.words = words.join();
  if (!byId("changed").open) byId("changed").showModal();
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([300, 100, 300]);
}

function take({ mill, synthetic, driver, days }, ownDoing) {
  heardAt = Date.now();
  keep("page", { mill, synthetic, driver, days });
  tellOfChanges(days, ownDoing);
}

function proofFor({ on }) {
  const day = recall("page", { days: [] }).days.find((own) => own.key === on.day);
  return day?.trips.find((trip) => trip.key === on.key)?.seal ?? "";
}

async function exchange() {
  const [answer, status] = (await sendHeld((own) => take(own, true), proofFor)) ?? (await askBriefly("driver"));
  // Somebody else has signed in on this phone, in another tab.
  if (answer.driver && answer.driver !== visitor.name) return location.reload();
  const words = { 0: "No signal. These are your trips as last seen.", 401: "Your sign-in has ended." }[status];
  trouble = answer.error ? { status, words: words ?? answer.error } : null;
  if (!answer.error) take(answer, false);
  draw();
}

let turn = Promise.resolve();
const sync = () => (turn = turn.then(exchange, exchange));

async function watch() {
  await sync().catch(() => {});
  setTimeout(watch, EVERY_MS);
}

async function leave() {
  if (await signOut()) for (const name of ["page", "seen"]) keep(name, null);
}

byId("sign-out").addEventListener("click", () => {
  const unsent = held().length + refused().length;
  const words = `${count(unsent, "report")} not sent yet. They stay on this phone until you sign in on it again.`;
  if (unsent) openForm("Sign out?", html("p", {}, words), { label: "Sign out", act: leave });
  else leave();
});
byId("changed").addEventListener("cancel", (event) => event.preventDefault());
addEventListener("online", sync);
document.addEventListener("visibilitychange", () => document.hidden || sync());
// Browsers allow this only with HTTPS. It lets the page be opened again where there is no signal.
navigator.serviceWorker?.register("/static/driver-worker.js", { scope: "/driver" }).catch(() => {});
draw();
setInterval(drawSignal, 1000);
watch();
