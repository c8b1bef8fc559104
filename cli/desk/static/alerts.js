// What needs the dispatcher's attention, and the day's tons so far.

import { balanceTable } from "./closing.js";
import { replan } from "./day.js";
import { cells, openForm, table } from "./dialog.js";
import { button, byId, count, dateAndTime, fill, html } from "./dom.js";
import { stopForm, tons } from "./reporting.js";
import { choose, edit, on, stopOf, store, tripOf } from "./store.js";
import { address, ask, toast } from "./talk.js";
import { feedCodeForm, settleAll, settleForm } from "./tickets.js";
import { tonsWord, unitName } from "./units.js";

const doubt = (...content) => html("p", { class: "doubt" }, content);

function feedOnBrokenTrucks() {
  const trips = Map.groupBy(
    store.state.on_trucks.filter((own) => own.broken),
    (own) => own.trip,
  );
  return [...trips].map(([trip, loads]) =>
    doubt(
      `${loads[0].name} still has ${tons(loads.reduce((sum, own) => sum + own.tons, 0))} on board. `,
      button("It is back at the mill", () => edit({ action: "returned", trip })),
    ),
  );
}

function fromDriver(report) {
  const answer = (label, count) => button(label, () => edit({ action: "answer", id: report.id, count }));
  const trip = tripOf(report.trip)?.truck === report.truck;
  const stop = trip && !report.can_count && tripOf(report.trip).stops.find((own) => own.loaded_for === report.order);
  const unsaid = stop && !stop.reported && !store.state.closed;
  return html(
    "p",
    { class: "fault from-driver" },
    trip ? button(report.text, () => choose(report.trip), { class: "link" }) : report.text,
    ` ${report.doubt} `,
    report.can_count && (store.state.closed ? "Reopen the day to count it. " : [answer("Count it", true), " "]),
    unsaid && [button("Say what the stop got", () => stopForm(stop)), " "],
    answer(report.can_count ? "Do not count it" : "Seen", false),
  );
}

function alertLine(alert) {
  const text = tripOf(alert.trip) ? button(alert.text, () => choose(alert.trip), { class: "link" }) : alert.text;
  const seen = (!alert.code || store.state.closed) && button("Seen", () => edit({ action: "answer", id: alert.id }));
  const named = alert.code && [button("Say which feed it is", () => feedCodeForm(alert.code)), " "];
  return html("p", { class: "fault alert" }, text, " ", named, seen);
}

function question({ load, message, in_doubt: inDoubt }) {
  const answer = (label, amount) => [" ", button(label, () => edit({ action: "report", load, tons: amount }))];
  const stop = stopOf(load);
  const some = inDoubt && [" ", button("Some of it", () => stopForm(stop))];
  return doubt(message, answer("It was delivered", null), some, answer("It was not", 0));
}

function ticketLines() {
  const { tickets, closed } = store.state;
  const line = (ticket) =>
    doubt(
      `${ticket.words}. ${ticket.why} `,
      closed
        ? button("Set it aside", () => edit({ action: "ticket", ticket: ticket.id }))
        : button("Settle", () => settleForm(ticket)),
    );
  const all = doubt(`${count(tickets.length, "scale ticket")} to settle. `, button("Settle all", settleAll));
  return [tickets.length > 2 && all, ...tickets.map(line)].filter(Boolean);
}

function roughFarms() {
  const farms = store.state.at_town_centre;
  const names = farms.slice(0, 5).join(", ") + (farms.length > 5 ? ", and others" : "");
  const words = `Miles and times are rough, as the map has ${count(farms.length, "farm")} only at the centre of a town: ${names}. `;
  const link = store.setting.can_change_mill && html("a", { href: `${address("/mill")}#rough` }, "Place them");
  return farms.length ? [doubt(words, link)] : [];
}

function drawAlerts() {
  const { at_risk: risks, too_late: late, questions, waiting, closed, trips } = store.state;
  const unplaced = waiting.filter((load) => load.new || load.again).length;
  // These can be answered on a closed day too.
  const always = [...store.state.alerts.map(alertLine), ...ticketLines()];
  const reports = store.state.from_drivers.map(fromDriver);
  const lines = [
    ...risks.map(({ trip, message }) =>
      html(
        "p",
        { class: "fault" },
        button(message, () => choose(trip), { class: "link" }),
      ),
    ),
    ...late.filter((text) => !questions.some((own) => own.message === text)).map((text) => doubt(text)),
    ...questions.map(question),
    ...store.state.disputed.map((text) => doubt(text)),
    ...feedOnBrokenTrucks(),
    ...roughFarms(),
    ...store.setting.doubts.map((text) => doubt(text[0].toUpperCase() + text.slice(1))),
    ...store.setting.flush_doubts.map((text) => doubt(text)),
  ];
  const title = reports.length
    ? `${count(reports.length, "report")} from the road`
    : risks.length
      ? `${count(risks.length, "deadline")} at risk`
      : unplaced
        ? `${count(unplaced, "order")} not on a trip yet`
        : "Needs a look";
  const mend =
    !store.locked && (unplaced > 0 || risks.length > 0) && button(trips.length ? "Re-plan" : "Plan the day", replan);
  byId("alerts").hidden = !reports.length && !always.length && (closed || !(unplaced || lines.length));
  document.title = `${reports.length ? `(${reports.length}) ` : ""}feedroute desk`;
  fill(
    byId("alerts"),
    html("div", { class: "bar" }, html("h2", {}, title), mend),
    html("div", { class: "scroll", tabindex: 0 }, reports, always, !closed && lines),
  );
}

async function showHistory() {
  const lines = await ask("history");
  if (lines.error) return toast(lines.error, "bad");
  const row = (line) =>
    html(
      "tr",
      { class: line.undone && "undone" },
      cells(dateAndTime(line.when), line.who, line.source, [line.text, line.undone && " (undone)"]),
    );
  const body = lines.length
    ? table(["Came in", "From", "Source", "Report"], lines.toReversed().map(row))
    : html("p", {}, "Nothing yet.");
  openForm("Every report of this day", body, { wide: true, cancel: "Close" });
}

function drawBalance() {
  const { balance, working, closed, ticket_notes: notes } = store.state;
  byId("balance").hidden = !working;
  const head = html(
    "div",
    { class: "bar" },
    html("h2", {}, closed ? `The day's ${unitName("tons")}` : `${tonsWord()} so far`),
    button("History", showHistory),
  );
  fill(
    byId("balance"),
    head,
    balanceTable(balance),
    notes.map((note) => doubt(note)),
  );
}

export const startAlerts = () => on("plan", drawAlerts, drawBalance);
