// The day as it goes by: re-planning, and which date it is.

import { followClock } from "./clock.js";
import { cells, dialog, field, openForm, options, table } from "./dialog.js";
import { button, byId, distance, html, isoDate, signed } from "./dom.js";
import { edit, store } from "./store.js";
import { ask, goTo, hush, toast } from "./talk.js";

const METHODS = {
  "as driven": "as it was driven",
  exact: "the shortest that can be found",
  krolak: "neighbouring farms in clusters",
  "lin-kernighan": "improved by swapping roads",
  pyvrp: "by a general route planner",
  savings: "by joining nearby stops",
  sweep: "by sweeping round the mill",
};

export const solver = () => store.solver ?? store.setting.solver;
// A plugin's solver has only its own name.
export const methodName = (name) => METHODS[name] ?? name;

function otherMethods() {
  const onchange = (event) => (store.solver = event.target.value);
  const choices = store.setting.solvers.map((name) => [name, methodName(name)]);
  const menu = html("select", { id: "solver", onchange }, options(choices, solver()));
  return html("details", {}, html("summary", {}, "Other ways to plan"), html("label", {}, "Plan afresh ", menu));
}

function outcome(offer, news) {
  const { unprinted } = store.state;
  const stale = unprinted.length
    ? `The printed sheet of truck ${unprinted.join(", ")} is out of date: print it again.`
    : "";
  if (!offer.changes.length && !offer.trucks.length && stale) return `A re-plan changes nothing more. ${stale}`;
  if (!offer.changes.length && !offer.trucks.length)
    return `No ${news.length ? "further " : ""}change is worth a new sheet.`;
  const trucks = `${offer.trucks.length > 1 ? "trucks" : "truck"} ${offer.trucks.join(", ")}`;
  const sheets = offer.trucks.length ? `New sheets for ${trucks}.` : stale || "No driver's sheet changes.";
  return [html("b", {}, signed(offer.miles - store.state.miles)), `, to ${distance(offer.miles)}. ${sheets}`];
}

export const replan = () => replanAfter([]);

// `news` says what the edit just before has changed already.
export async function replanAfter(news) {
  if (!store.state.trips.length) return edit({ action: "replan", solver: solver() });
  await followClock();
  toast("Planning…", "busy");
  const offer = await ask("propose", { solver: solver() }, {});
  if (offer.error) return toast(offer.error, "bad");
  hush();
  const any = offer.changes.length > 0 || offer.trucks.length > 0;
  const gain = offer.fresh === null ? 0 : offer.miles - offer.fresh;
  const saves = `would save ${distance(gain)} more, and may change every trip that is not loaded`;
  const row = (entry) => html("tr", { class: entry.change }, cells(entry.change.replace("_", " "), entry.message));
  const rows = [...offer.changes, ...offer.still_left_out];
  const unset = store.state.now === null && store.state.is_today;
  const body = [
    news.map((words) => html("p", { class: "doubt" }, words)),
    html("p", {}, outcome(offer, news)),
    unset && html("p", { class: "doubt" }, "The time is not set, so trips that have already left may change."),
    rows.length > 0 && table(["Change", "Order"], rows.map(row)),
    offer.faults.map((fault) => html("p", { class: "fault" }, `Still broken: ${fault}`)),
    html("p", { class: "soft" }, `Planning afresh ${gain > 0.05 ? saves : "would save no more"}.`),
    otherMethods(),
  ];
  const afresh = () => {
    dialog().close();
    edit({ action: "replan", solver: solver() });
  };
  const more = button("Plan afresh", afresh, { type: "button", id: "afresh", class: "apart" });
  const act = () => edit({ action: "accept", proposal: offer.proposal }, true);
  openForm("Re-plan", body, {
    label: any && "Accept the changes",
    act,
    wide: true,
    more,
    cancel: any ? "Cancel" : "Close",
  });
  byId("confirm")?.focus();
}

function askDate(title, label, act) {
  const date = field("Date", "date", isoDate(new Date()), { type: "date", required: true, class: "wide" });
  openForm(title, html("div", { class: "fields" }, date), { label, act });
}

export const otherDayForm = () => askDate("Open another day", "Open it", ({ date }) => goTo(date));
export const dateForm = () =>
  askDate("Which day are these orders for?", "Set the date", async ({ date }) => {
    const reply = await edit({ action: "date", date }, true);
    return reply.error ? reply : goTo(date);
  });
