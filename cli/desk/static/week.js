// The Week page: what seven days saved and cost, and how many deadlines were met.

import { cells, table } from "./dialog.js";
import { byId, count, dayAfter, dayName, distance, figure, fill, html, milesFigure, tonsFigure } from "./dom.js";
import { address, ask } from "./talk.js";
import { caveatsOf, folded, reportLink, startTicketSaving } from "./ticket-saving.js";
import { inUnits, tonsWord, toShown, unitName } from "./units.js";

const big = (text) => html("b", { class: "figure" }, text);
const soft = (...content) => html("p", { class: "soft" }, content);
const dollars = (amount) => `$${figure(Math.abs(amount), 0)}`;
const onMillPage = (words) => html("a", { href: `${address("/mill")}#prices` }, words);
const perTon = (amount, tons) => (tons ? figure(amount / toShown(tons, "tons"), 2) : "");
const milesPerTon = ({ miles, tons }) => perTon(toShown(miles, "miles"), tons);
const TON = inUnits("ton", "tonne");

function deadlines({ met = 0, presumed = 0, missed = 0, open = 0 }) {
  return { kept: met + presumed, due: met + presumed + missed, presumed, open };
}

function row(name, day) {
  const { kept, due } = deadlines(day.deadlines);
  const figures = [String(day.trips), tonsFigure(day.tons), milesFigure(day.miles), milesPerTon(day)];
  const cost = day.dollars === null ? "" : dollars(day.dollars);
  return html("tr", { class: !day.date && "total" }, cells(name, ...figures, cost, due ? `${kept} of ${due}` : "none"));
}

function drawFigures({ days, total, why }) {
  const name = (day) =>
    html("a", { href: address("/", { date: day.date }) }, dayName(day.date), !day.closed && ", open");
  const heads = [
    "Day",
    "Trips",
    tonsWord(),
    ...inUnits(["Miles", "Miles a ton"], ["km", "km a tonne"]),
    "Cost",
    "Deadlines met",
  ];
  const rows = [...days.map((day) => row(name(day), day)), row("In all", total)];
  fill(byId("figures"), days.length ? table(heads, rows) : html("p", {}, "The desk has no day in this week."));
  const driven = `${distance(total.miles, 0)} and ${figure(total.hours, 0)} hours`;
  const each = total.tons > 0 && `, or $${perTon(total.dollars, total.tons)} a ${TON}`;
  fill(
    byId("cost"),
    total.dollars === null
      ? [big(driven), soft(why && `${why} `, onMillPage("Enter your prices"), " to see this in dollars.")]
      : [big(dollars(total.dollars)), soft(`For ${driven}`, each, ". The trucks' fixed costs are not in it.")],
  );
  const { kept, due, presumed, open } = deadlines(total.deadlines);
  const missed = days.flatMap((day) => day.missed.map((order) => `${order} on ${dayName(day.date).slice(0, 3)}`));
  fill(
    byId("deadlines"),
    big(due ? `${kept} of ${due} met` : "None fell due"),
    presumed > 0 && soft(`${presumed} of those met ${presumed > 1 ? "are" : "is"} presumed.`),
    open > 0 && soft(`${open} more ${open > 1 ? "are" : "is"} still open.`),
    missed.length > 0 && soft(`Missed: order ${missed.join(", ")}.`),
  );
}

function saved(before, total) {
  if (!total.tons) return soft("No trip of this week is over yet.");
  const now = milesPerTon(total);
  if (!before)
    return [
      big(`${now} ${unitName("miles")} a ${TON}`),
      soft(onMillPage(`Enter what a ${TON} took before feedroute`), " to see what that saves."),
    ];
  const amount = `${distance(Math.abs(before.miles), 0)}${before.dollars === null ? "" : `, ${dollars(before.dollars)}`}`;
  const source = before.days ? `on ${count(before.days, "day")} of your earlier records` : "that you stated for before";
  return [
    big(before.miles >= 0 ? `About ${amount}` : `Nothing: ${amount} more`),
    soft(
      `A ${TON} took ${now} ${unitName("miles")}, against ${figure(toShown(before.miles_per_ton, "miles/ton"), 2)} ${source}. That is ${figure(Math.abs(100 * before.share))}% ${before.miles >= 0 ? "less" : "more"}.`,
    ),
    soft("It is an estimate, as no two weeks have the same orders."),
  ];
}

function verdict({ best, miles, proven }) {
  if (miles === null) return "No plan within the rules was found for all of those loads.";
  if (miles < -0.05)
    return `No shorter plan was found. The best one found that keeps every rule has ${milesFigure(best)}.`;
  const plan = `${proven ? "The shortest possible plan" : "The best plan found"} of the same loads has ${milesFigure(best)}`;
  return miles > 0.05
    ? `${plan}: ${milesFigure(miles)} fewer. That plan knows every late order beforehand, and has no deadlines or breakdowns.`
    : `${plan}, so there was nothing more to save.`;
}

function inHindsight(saving, { until, days }) {
  const found = saving.hindsight;
  if (!found)
    return soft(days.some((day) => day.closed) ? "Nothing was delivered on a closed day." : "Close a day to see this.");
  const driven = `On ${count(found.days, "closed day")} the trucks drove ${distance(found.driven)}.`;
  return [
    html("p", {}, `${driven} ${verdict(found)}`),
    caveatsOf(saving),
    folded("Assumed", saving.assumptions),
    reportLink("/week/report", { until }),
  ];
}

let latest = 0;
async function load(until) {
  const turn = ++latest;
  const week = await ask("week", until ? { until } : {});
  if (turn !== latest) return;
  const banner = week.error ?? week.synthetic;
  fill(byId("banners"), banner && html("p", { class: ["banner", week.error && "bad"] }, banner));
  if (week.error) return;
  byId("until").value = week.until;
  byId("heading").textContent = `${week.mill}: the week`;
  drawFigures(week);
  for (const name of ["saved", "hindsight"]) fill(byId(name), soft("Working it out…"));
  const saving = await ask("week/saving", { until: week.until });
  if (turn !== latest) return;
  const fault = () => html("p", { class: "fault" }, saving.error);
  fill(byId("saved"), saving.error ? fault() : saved(saving.before, week.total));
  fill(byId("hindsight"), saving.error ? fault() : inHindsight(saving, week));
}

byId("back").href = address("/");
byId("until").addEventListener("change", ({ target }) => load(target.value));
byId("earlier").addEventListener("click", () => load(dayAfter(byId("until").value, -7)));
byId("later").addEventListener("click", () => load(dayAfter(byId("until").value, 7)));
startTicketSaving();
load();
