// The header, the toolbar and the banners.

import { closeForm } from "./closing.js";
import { dateForm, otherDayForm, replan } from "./day.js";
import { openForm } from "./dialog.js";
import { button, byId, count, dayName, figure, fill, html, milesFigure, signed } from "./dom.js";
import { loadOrders } from "./orders.js";
import { choose, edit, on, store } from "./store.js";
import { address, ask, goTo, mayEdit, signOut, visitor } from "./talk.js";

const faulty = () => store.state.trips.filter((trip) => trip.faults.length);
let tab = "plan";

// Fewer miles for fewer orders are no gain, so with orders left out nothing is compared.
function standing({ miles, best, bound, waiting, trips }) {
  if (waiting.length || !trips.length || best === null || faulty().length) return null;
  if (store.state.at_town_centre.length) return "rough, as some farms are not placed";
  if (bound && miles - bound < 0.05) return "the shortest possible";
  if (trips.some((trip) => trip.loaded)) return null;
  if (bound && best - bound < 0.05) return `${signed(miles - best)} on the shortest possible`;
  if (miles - best > 0.05) return `${signed(miles - best)} on the best plan found`;
  return bound ? `within ${figure(Math.ceil((1000 * (miles - bound)) / bound) / 10)}% of the shortest possible` : "the best plan found";
}

function drawBanners() {
  const { date, working, closed, trouble, reports_wait_on: otherDays } = store.state;
  const banner = (kind, ...content) => html("p", { class: ["banner", kind] }, content);
  fill(
    byId("banners"),
    [store.stopped, ...trouble].filter(Boolean).map((text) => banner("bad", text, text === store.state.mill_trouble && [" ", html("a", { href: address("/mill") }, "Mend it on the Mill page")])),
    otherDays.map((key) => banner("", "A driver's report waits on another day. ", button(`Go to ${/^\d/.test(key) ? dayName(key) : "it"}`, () => goTo(key)))),
    working && !date && mayEdit && banner("", "This list has no date. ", button("Say which day it is for", dateForm)),
    closed && banner("", "This day is closed. You can look at it and print it. ", button("Go to the next day", () => goTo(nextDay())), " ", mayEdit && button("Reopen", () => edit({ action: "reopen" }))),
  );
}

const nextDay = () => store.setting.listing.map((day) => day.key).sort().find((key) => key > store.state.date && key < "a") ?? store.state.next_day;

function drawScore() {
  const { miles, trips, waiting, closed } = store.state;
  const facts = [count(trips.length, "trip"), waiting.length && `${waiting.length} ${closed ? "carried over" : "left out"}`, standing(store.state)];
  byId("miles").textContent = milesFigure(miles);
  Object.assign(byId("against"), { textContent: facts.filter(Boolean).join(" · "), title: store.state.topped_up });
  drawBanners();
}

const linkTabs = () => document.querySelectorAll("nav a").forEach((link) => (link.href = address(`/${link.id.replace("-tab", "")}`)));
linkTabs();

function draw() {
  const { saved, closed, working, orders, unprinted, trips, date } = store.state;
  drawScore();
  history.replaceState(null, "", address("/"));
  Object.assign(document.body.dataset, { closed, working });
  Object.assign(byId("undo"), { disabled: !store.state.can_undo, title: store.state.can_undo ? `Ctrl+Z takes back: ${store.state.undoes}` : "Ctrl+Z" });
  byId("redo").disabled = !store.state.can_redo;
  byId("save").textContent = saved && orders ? "Saved ✓" : "Save";
  Object.assign(byId("replan"), { textContent: trips.length ? "Re-plan" : "Plan the day", disabled: !orders });
  byId("close-day").disabled = !orders && !trips.length;
  Object.assign(byId("broken"), { hidden: !faulty().length, textContent: `⚠ ${count(faulty().length, "trip")}`, title: "Show the next trip that breaks a rule" });
  Object.assign(byId("reprint"), { hidden: !unprinted.length || closed, textContent: `Print ${unprinted.length} revised`, href: address("/load-sheets", { revised: 1 }) });
  byId("print").href = address("/load-sheets");
  byId("loading-list").href = address("/loading-list");
  byId("workbook").href = address("/plan.xlsx");
  linkTabs();
  byId("guide").href = address("/guide");
  byId("empty-title").textContent = `No orders yet${date ? ` for ${dayName(date)}` : ""}`;
  showTab(tab);
}

function showTab(name) {
  tab = name;
  const empty = name === "plan" && !store.state.orders && !store.state.trips.length && !store.state.tickets.length;
  byId("empty-page").hidden = !empty;
  for (const own of ["plan", "orders"]) {
    byId(`${own}-page`).hidden = own !== name || empty;
    byId(`${own}-tab`).setAttribute("aria-current", own === name);
  }
}

function drawSetting() {
  const { mill, listing, synthetic } = store.setting;
  const { key, date } = store.state;
  const days = listing.some((day) => day.key === key) ? listing : [...listing, { key, name: date }];
  const label = (day) => (day.name === "The day" ? day.key.replace(/^undated (.*)/, "$1, no date").replace(/^file .*/, day.name) : dayName(day.name)) + (day.closed ? ", closed" : day.key.startsWith("recorded") ? ", recorded" : "");
  byId("mill").textContent = mill;
  Object.assign(byId("synthetic"), { hidden: !synthetic, textContent: "Synthetic data", title: synthetic });
  const sorted = days.toSorted((one, other) => one.key.localeCompare(other.key));
  fill(byId("day"), sorted.map((day) => html("option", { value: day.key, selected: day.key === key }, label(day))), html("option", { value: "" }, "Another day…"));
}

export function startHeader() {
  byId("day").onchange = ({ target }) => {
    if (target.value) return goTo(target.value);
    target.value = store.state.key;
    otherDayForm();
  };
  for (const action of ["undo", "redo", "save"]) byId(action).onclick = () => edit({ action });
  for (const name of ["print", "reprint"]) byId(name).onclick = () => void edit({ action: "print" });
  byId("plan-tab").onclick = () => showTab("plan");
  byId("orders-tab").onclick = () => (showTab("orders"), loadOrders(), byId("search").focus());
  byId("replan").onclick = replan;
  byId("close-day").onclick = closeForm;
  byId("help").onclick = () => byId("keys").showModal();
  byId("sign-out").onclick = signOut;
  const quit = async () => {
    store.quit = true;
    const reply = await ask("quit", {}, {});
    document.body.append(html("div", { id: "farewell" }, reply.message ?? reply.error));
  };
  const warning = html("p", {}, "The desk is shared. Once it is closed, nobody else can use it, and the drivers' phones hold their reports.");
  byId("quit").onclick = visitor.shared === "true" ? () => openForm("Close the desk for everybody?", warning, { label: "Close it", act: quit }) : quit;
  byId("broken").onclick = () => {
    const keys = faulty().map((trip) => trip.key);
    showTab("plan");
    choose(keys[(keys.indexOf(store.chosen[0]) + 1) % keys.length]);
  };
  on("setting", drawSetting);
  on("plan", draw);
  on("best", drawScore);
}
