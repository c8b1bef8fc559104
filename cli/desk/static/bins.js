// The houses by the feed they have left: type in a reading, and take the proposed orders into the day.

import { byId, clock, count, dayAfter, fill, html, isoDate } from "./dom.js";
import { address, ask, goTo, hush, toast } from "./talk.js";

const SHOWN = 300;
let page = null;

// The chart is the server's own drawing, and holds no text of the user's.
const chartOf = (house) => new DOMParser().parseFromString(house.chart, "image/svg+xml").documentElement;

function readingForm({ farm, house }) {
  const onsubmit = async (event) => {
    event.preventDefault();
    const { on_hand, date } = Object.fromEntries(new FormData(event.target));
    const reply = await ask("bins/reading", {}, { farm, house, on_hand, date: date.replace("T", " ") });
    if (reply.error) return toast(reply.error, "bad");
    await load(page.date);
    toast(reply.message);
  };
  // A reading after the forecast's day would not count, so a day in the past offers its own morning.
  const now = new Date();
  const when = page.now ?? (page.date < isoDate(now) ? `${page.date}T00:00` : `${isoDate(now)}T${clock(60 * now.getHours() + now.getMinutes())}`);
  const times = { type: "datetime-local", required: true, value: when, min: `${dayAfter(when.slice(0, 10), -60)}T00:00`, max: `${page.date}T23:59` };
  return html(
    "form",
    { class: "tools", onsubmit },
    html("input", { name: "on_hand", size: 9, required: true, autocomplete: "off", placeholder: "tons seen", "aria-label": `Feed seen in house ${house} of farm ${farm}` }),
    html("input", { name: "date", ...times, "aria-label": "When it was seen" }),
    html("button", {}, "Add reading"),
  );
}

const known = (house) =>
  html(
    "article",
    { class: ["house", house.state] },
    html("div", { class: "left" }, house.left),
    html(
      "div",
      {},
      html("p", {}, html("b", {}, house.name), html("span", { class: "soft" }, ` · ${house.facts}`)),
      house.orders.map((order) => html("p", {}, html("b", {}, `${order.what}. `), order.why)),
      house.doubts.map((doubt) => html("p", { class: "doubt" }, doubt)),
      readingForm(house),
    ),
    chartOf(house),
  );

const unknown = (house) => html("article", { class: "house" }, html("div", { class: "left" }, "not forecast"), html("div", {}, html("p", {}, house.why), readingForm(house)));

function draw() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const matching = (houses) => houses.filter((house) => words.every((word) => `${house.farm} ${house.name ?? house.why}`.toLowerCase().includes(word)));
  const [found, lost] = [matching(page.houses), matching(page.unknown)];
  const more = found.length > SHOWN && html("p", { class: "soft" }, `The first ${SHOWN} of ${found.length} houses are shown: search for others.`);
  fill(byId("houses"), lost.filter((house) => house.in_use).slice(0, SHOWN).map(unknown), found.slice(0, SHOWN).map(known), more, lost.filter((house) => !house.in_use).slice(0, SHOWN).map((house) => html("p", { class: "soft" }, house.why)));
}

async function load(date) {
  toast("Forecasting…", "busy");
  const reply = await ask("bins", date ? { for: date } : {});
  hush();
  page = reply.error ? { houses: [], unknown: [], warnings: [], date } : reply;
  const banner = (kind, text) => text && html("p", { class: ["banner", kind] }, text);
  const warnings = page.warnings.length > 0 && html("details", { class: "banner" }, html("summary", {}, count(page.warnings.length, "warning")), page.warnings.slice(0, SHOWN).map((text) => html("p", {}, text)));
  fill(byId("banners"), banner("bad", reply.error), banner("", page.simulated), warnings);
  byId("heading").textContent = page.headline ?? "The bins";
  byId("for").value = page.date ?? "";
  byId("key").textContent = page.key ?? "";
  byId("told").textContent = page.totals ?? "";
  Object.assign(byId("take"), { hidden: !page.orders, textContent: `Take ${count(page.orders, "order")} into the day` });
  draw();
}

byId("take").addEventListener("click", async () => {
  byId("take").disabled = true;
  toast("Taking the orders…", "busy");
  const reply = await ask("bins/take", { for: page.date }, {});
  byId("take").disabled = false;
  if (reply.error) toast(reply.error, "bad");
  else goTo(reply.date);
});
byId("back").href = address("/");
byId("for").addEventListener("change", (event) => event.target.value >= "2000" && load(event.target.value));
byId("search").addEventListener("input", draw);
load();
