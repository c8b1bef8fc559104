// Taking a truck out of service: after a breakdown, or for a span of time.

import { followClock, minutesOf } from "./clock.js";
import { cells, field, openForm, table } from "./dialog.js";
import { button, clock, html, tripName } from "./dom.js";
import { stopName, tons } from "./reporting.js";
import { edit, store } from "./store.js";

const HALF_DAY = 720;

// Asks which stops the truck had made. The clock's guess is ticked.
export function breakdownForm(trip) {
  const { now } = store.state;
  const ticks = new Map(
    trip.stops.map((stop) => {
      const checked = ["delivered", "short", "refused"].includes(stop.status);
      const onchange = ({ target }) => (target.dataset.touched = true);
      return [stop, html("input", { type: "checkbox", checked, onchange, "aria-label": `${stopName(stop)} was made` })];
    }),
  );
  const guess = async ({ target }) => {
    const { minutes } = await minutesOf(target.value, trip.depart);
    for (const [stop, tick] of typeof minutes === "number" ? ticks : []) {
      if (!stop.reported && !tick.dataset.touched) tick.checked = stop.arrive <= minutes;
    }
  };
  const act = async (values) => {
    const time = await minutesOf(values.time, trip.depart);
    const made = trip.stops.filter((stop) => ticks.get(stop).checked).map((stop) => stop.key);
    const minutes = now !== null && values.time.trim() === clock(now) ? null : time.minutes;
    const report = { action: "service", truck: trip.truck, working: false, minutes, trip: trip.key, made };
    return time.error ? time : edit(report, true);
  };
  const row = (stop) => html("tr", {}, cells(ticks.get(stop), clock(stop.arrive), stopName(stop), tons(stop.tons)));
  const since = store.state.from_drivers.findLast((own) => own.problem && own.trip === trip.key)?.at ?? now;
  const when = field("It broke down at", "time", since === null ? "" : clock(since), {
    required: true,
    class: "wide",
    onchange: guess,
  });
  const body = [
    html("div", { class: "fields" }, when),
    html("p", {}, "Tick the stops that it had made. The others are owed again, and their feed is still on the truck."),
    table(["Made", "Due", "Farm", ""], trip.stops.map(row)),
    html("p", { class: "soft" }, "The truck stays out, on later days too, until you tick it again."),
  ];
  openForm(`${tripName(trip)} broke down`, body, { label: "Take it out of service", act });
  if (since !== now) guess({ target: when.querySelector("input") });
}

// The spans that a sick driver leaves open: each shift that is not over, or else what is left of the day.
function shiftsOf({ id, spans }) {
  const { now, trips, day_ends: dayEnds } = store.state;
  const shifts = spans.filter((span) => span.kind === "shift" && span.end > (now ?? 0));
  const begun = (shift) => trips.some((trip) => trip.truck === id && trip.loaded && trip.depart >= shift.begin);
  if (!shifts.length) return [{ label: "The rest of this day", from: "", until: clock(dayEnds) }];
  return shifts.map((shift) => ({
    label: `The ${shift.label}, ${clock(shift.begin)} to ${clock(shift.end)}`,
    from: begun(shift) ? "" : clock(shift.begin),
    until: clock(shift.end),
  }));
}

export function spanForm(shown) {
  const [{ now }, truck] = [store.state, shown.id];
  const choice = ({ label, from, until }) => {
    const choose = () => {
      [form.elements.from.value, form.elements.until.value] = [from, until];
      form.querySelector("#confirm").focus();
    };
    return button(label, choose, { type: "button" });
  };
  const act = async (values) => {
    const from = await minutesOf(values.from, now ?? HALF_DAY);
    const until = await minutesOf(values.until, (from.minutes ?? now ?? 0) + HALF_DAY);
    const failed = [from, until].find((time) => time.error);
    return (
      failed ?? edit({ action: "service", truck, working: false, minutes: from.minutes, until: until.minutes }, true)
    );
  };
  const body = [
    html("div", { class: "choices" }, shiftsOf(shown).map(choice)),
    html(
      "div",
      { class: "fields" },
      field("From", "from", "", { placeholder: now === null ? "the start of the day" : "now", class: "wide" }),
      field("Until", "until", "", { placeholder: "4:00 PM", required: true, class: "wide" }),
    ),
    html("p", { class: "soft" }, "It gets no trip in that time. To mean another day, put its date before the time."),
  ];
  const form = openForm(`Truck ${truck} is out for a while`, body, { label: "Take it out", act });
}

// The tick beside a truck. With feed on the road, taking it out needs answers.
export async function toggleService(truck, tick) {
  tick.checked = truck.working;
  if (!truck.working) return edit({ action: "service", truck: truck.id, working: true });
  await followClock();
  const trip = store.state.trips.findLast((own) => own.truck === truck.id && own.loaded);
  if (trip && !trip.actual.over && !trip.actual.broken) return breakdownForm(trip);
  return edit({ action: "service", truck: truck.id, working: false });
}
