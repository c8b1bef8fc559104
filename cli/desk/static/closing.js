// Closing the day: its balance, the feed that is still on a truck, and what moves on.

import { dateForm } from "./day.js";
import { cells, dialog, openForm, table } from "./dialog.js";
import { button, byId, clock, count, dayAfter, dayName, fill, html, tonsFigure, tripName } from "./dom.js";
import { stopForm, stopName, tons } from "./reporting.js";
import { edit, stopOf, store } from "./store.js";
import { ask } from "./talk.js";

const LEFT = { ordered: "Ordered", carried_in: "Carried in" };
const RIGHT = {
  delivered: "Delivered",
  cancelled: "Cancelled",
  waived: "Waived",
  owed: "Owed",
  above: "Above the order",
};

export function balanceTable(balance) {
  const names = { ...LEFT, ...RIGHT, returned: "Returned", on_board: "On board" };
  const shown = Object.keys(names).filter((key) => balance[key] || ["ordered", "delivered", "owed"].includes(key));
  const figures = shown.map((key) => html("div", {}, html("dt", {}, names[key]), html("dd", {}, tons(balance[key]))));
  const presumed = `${tons(balance.presumed)} of what is delivered is only presumed: nobody reported it.`;
  return [html("dl", { class: "balance" }, figures), balance.presumed > 0 && html("p", { class: "soft" }, presumed)];
}

function summary({ balance, trips, carried, warnings, carry_to: later, in_words: words }) {
  const row = (order) => {
    const feed = order.kind === "pickup" ? `PICKUP ${order.feed}` : order.feed;
    return html("tr", {}, cells(order.id, store.farms.get(order.farm)?.label ?? order.farm, feed, tons(order.tons)));
  };
  const moved = carried.length ? `${words} will be carried over to ${dayName(later)}.` : `${words}.`;
  return [
    warnings.map((text) => html("p", { class: "fault" }, text)),
    balanceTable(balance),
    html("p", { class: "summary" }, `${count(trips, "trip")} will be recorded. ${moved}`),
    carried.length > 0 && table(["Order", "Farm", "Feed", "Owed"], carried.map(row)),
  ];
}

// An answer is a report of its own, so it stays even if the day is not closed after all.
function questions(changed) {
  const { on_trucks: onTrucks, questions: asked, tickets } = store.state;
  const answer = (label, load, amount) => {
    const report = async () => {
      await edit({ action: "report", load, tons: amount });
      await changed();
    };
    return button(label, report, { type: "button" });
  };
  const onTruck = (own) => {
    const stop = stopOf(own.load);
    return html(
      "tr",
      {},
      cells(own.name, stopName(stop), tons(own.tons), answer("It was delivered", own.load, stop.loaded_tons)),
    );
  };
  const doubt = (own) => {
    const some = () => {
      dialog().close();
      stopForm(stopOf(own.load));
    };
    const part = button("Some of it", some, { type: "button" });
    const yes = own.in_doubt && [answer("It was delivered", own.load, null), " ", part, " "];
    return html("p", { class: "doubt" }, own.message, " ", yes, answer("It was not delivered", own.load, 0));
  };
  const inDoubt = (own) => asked.some((other) => other.in_doubt && other.load === own.load);
  const left = onTrucks.filter((own) => !inDoubt(own));
  return [
    left.length > 0 && [
      html(
        "p",
        { class: "doubt" },
        "This feed is still on a truck. It counts as returned, unless you say that it was delivered.",
      ),
      table(["Trip", "For", "On board", ""], left.map(onTruck)),
    ],
    asked.map(doubt),
    tickets.length > 0 &&
      html("p", { class: "doubt" }, `${count(tickets.length, "scale ticket")} not settled. They are kept.`),
  ];
}

export async function closeForm() {
  const { trips, date, now, next_day: later } = store.state;
  if (!date) return dateForm();
  const unsure = trips.filter((trip) => !trip.loaded);
  // With no clock and no marks, the day was run from the printed plan.
  const byPaper = now === null && !store.state.reopened && unsure.length === trips.length;
  const [figures, asked] = [html("div", { id: "closing" }), html("div")];
  const day = html("input", {
    type: "date",
    name: "carry_to",
    value: later,
    min: dayAfter(date),
    required: true,
    onchange: preview,
  });
  const ticks = unsure.map((trip) =>
    html("input", {
      type: "checkbox",
      checked: byPaper,
      onchange: preview,
      "aria-label": `${tripName(trip)} was driven`,
    }),
  );
  const wanted = () => ({
    action: "close",
    carry_to: day.value || null,
    driven: unsure.filter((_, at) => ticks[at].checked).map((trip) => trip.key),
  });

  let latest = 0;
  async function preview() {
    const turn = ++latest;
    const reply = await ask("closing", {}, wanted());
    if (turn !== latest) return;
    fill(figures, reply.error ? html("p", { class: "fault" }, reply.error) : summary(reply));
    fill(asked, questions(preview));
  }
  const all = (checked) => () => {
    ticks.forEach((tick) => (tick.checked = checked));
    preview();
  };
  const row = (trip, at) => {
    const farms = trip.stops.map((stop) => store.farms.get(stop.farm).label).join(", ");
    return html("tr", {}, cells(ticks[at], tripName(trip), clock(trip.depart), farms, `${tonsFigure(trip.tons)} t`));
  };
  const choose = [button("All", all(true), { type: "button" }), " ", button("None", all(false), { type: "button" })];
  const reports = store.state.from_drivers.length;
  const unanswered = `${count(reports, "report")} from the road not answered. Cancel and see to that first: the figures below may be wrong.`;
  const body = [
    reports > 0 && html("p", { class: "fault" }, unanswered),
    figures,
    html("p", {}, html("label", {}, "What is owed goes on ", day)),
    asked,
    unsure.length > 0 && [
      html("p", {}, "These trips are not marked loaded. Tick those that were driven. ", choose),
      table(["Driven", "Trip", "Leaves", "Farms", ""], unsure.map(row)),
    ],
  ];
  await preview();
  const act = async () => {
    const reply = await edit(wanted(), true);
    if (reply.error && dialog().open) await preview();
    return reply;
  };
  openForm(`Close ${dayName(date)}`, body, { label: "Close the day", act, wide: true });
  byId("confirm").focus();
}
