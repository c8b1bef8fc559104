// Tells a driver what is different from the trips that he or she last agreed to have seen.

import { dayName, orderOf } from "./dom.js";
import { pounds } from "./tanks.js";

// Times shift a little with every report, and that is no news.
const MINUTES_WORTH_TELLING = 30;

const nameOf = (trip) => `Trip ${trip.number} of truck ${trip.truck}`;
const farmsOf = (trip) => trip.stops.map((stop) => stop.farm).join(", ");
const FACTS = [
  "order",
  "farm",
  "house",
  "bin",
  "feed",
  "pounds",
  "tanks",
  "note",
  "deadline",
  "earliest",
  "quarantine",
];
// Once a stop is reported it has no instruction any more, which is no change.
const sameStop = (old, now) =>
  FACTS.every((fact) => String(old[fact]) === String(now[fact])) &&
  (now.result !== null || old.result !== null || old.instruction === now.instruction);

// Stops that have been reported take the order in which they were made, which is no news.
function sameLoads(old, now) {
  const made = new Set(now.stops.filter((stop) => stop.result).map(orderOf));
  const [before, ahead] = [old, now].map((trip) => trip.stops.filter((stop) => !made.has(orderOf(stop))));
  return before.length === ahead.length && ahead.every((stop, at) => sameStop(before[at], stop));
}

export const isDone = (trip) => trip.reported_back || trip.stops.every((stop) => stop.result);

function stopChange(stop, at, old) {
  const place = [stop.farm, stop.house && `house ${stop.house}`, stop.bin && `bin ${stop.bin}`].filter(Boolean);
  const tanks =
    old && old.tanks !== stop.tanks ? `, ${stop.tanks ? `tanks ${stop.tanks}` : "with no tanks given"}` : "";
  const what = stop.instruction || `${pounds(stop.pounds)} ${stop.feed}${tanks}`;
  return (
    !stop.result &&
    (!old || !sameStop(old, stop)) &&
    [`Stop ${at + 1} is ${place.join(", ")}: ${what}.`, stop.quarantine && "QUARANTINE.", stop.note]
      .filter(Boolean)
      .join(" ")
  );
}

function tripChange(old, now, withTimes) {
  if (!now) return !isDone(old) && `Truck ${old.truck}'s trip to ${farmsOf(old)} is no longer yours.`;
  if (!old) return !isDone(now) && `${nameOf(now)} is new. It goes to ${farmsOf(now)} at ${now.depart}.`;
  if (now.reported_back) return false;
  if (!sameLoads(old, now)) {
    const gone = old.stops.filter((stop) => !now.stops.some((own) => own.farm === stop.farm)).map((stop) => stop.farm);
    const stops = now.stops.map((stop, at) => stopChange(stop, at, old.stops[at]));
    const dropped = gone.length > 0 && `No longer: ${[...new Set(gone)].join(", ")}.`;
    return [`${nameOf(now)} has changed.`, ...stops, dropped].filter(Boolean).join("\n");
  }
  if (now.loaded && old.loaded) return false;
  if (now.cleaning.some((due) => !old.cleaning.includes(due)))
    return `${nameOf(now)} now needs a ${now.cleaning.join(" and a ")} first.`;
  const moved = withTimes && Math.abs(now.minutes - old.minutes) >= MINUTES_WORTH_TELLING;
  const renumbered = old.number === now.number ? "" : `, to ${farmsOf(now)}, was trip ${old.number}. It`;
  return moved && `${nameOf(now)}${renumbered} now leaves at ${now.depart}, not ${old.depart}.`;
}

export const placeOf = (day, trip) => JSON.stringify([day.key, trip.key]);
const ordersOf = (trip) => JSON.stringify(trip.stops.map(orderOf).sort());

// Returns each trip as it was and as it is. Trips that are driven in another order change their numbers, so a trip is
// first sought by its orders.
function paired(before, trips) {
  const [left, was] = [new Set(before), new Map()];
  const sameOrders = (old, now) => ordersOf(old) === ordersOf(now);
  const tests = [
    (old, now) => old.key === now.key && sameOrders(old, now),
    sameOrders,
    (old, now) => old.number === now.number,
  ];
  for (const fits of tests) {
    for (const now of trips.filter((trip) => !was.has(trip))) {
      const old = [...left].find((trip) => trip.truck === now.truck && fits(trip, now));
      if (left.delete(old)) was.set(now, old);
    }
  }
  return [...trips.map((now) => [was.get(now), now]), ...[...left].map((old) => [old, undefined])];
}

// Returns the words for each trip that differs, with its place. A day that is seen for the first time has no changes,
// and nor has one that is over.
export function changesBetween(seen, days, withTimes = true) {
  const current = days.filter((day) => day.current !== false);
  return current.flatMap((day) => {
    const before = seen.find((own) => own.key === day.key && own.current !== false);
    const date = current.length > 1 && day.date ? `${dayName(day.date)}: ` : "";
    return (before ? paired(before.trips, day.trips) : []).flatMap(([old, now]) => {
      const words = tripChange(old, now, withTimes);
      return words ? [{ place: now && placeOf(day, now), words: date + words }] : [];
    });
  });
}
