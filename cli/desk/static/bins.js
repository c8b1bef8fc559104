// The houses by the feed they have left, those that need a look, and the week ahead.

import { cells, table } from "./dialog.js";
import { button, byId, count, fill, html } from "./dom.js";
import { readingForm } from "./readings.js";
import { acceptFiles, address, ask, goTo, hush, toast, upload } from "./talk.js";

const SHOWN = 300;
const LOOKS_SHOWN = 5;
const MISSING = { flocks: "its houses and flocks", feeds: "its feeds", intake: "what a bird eats each day" };
const NOTHING = { houses: [], unknown: [], warnings: [], looks: [], week: [], dropped: [] };
let page = NOTHING;

// The chart is the server's own drawing, and holds no text of the user's.
const chartOf = (house) => new DOMParser().parseFromString(house.chart, "image/svg+xml").documentElement;
const paragraphs = (texts, attributes = {}) => texts.slice(0, SHOWN).map((text) => html("p", attributes, text));

async function changed(message) {
  await load(page.date);
  toast(message);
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
      paragraphs(house.doubts, { class: "doubt" }),
      readingForm(page, house, changed),
    ),
    chartOf(house),
  );

const unknown = (house) =>
  html(
    "article",
    { class: "house" },
    html("div", { class: "left" }, house.in_use ? "not forecast" : "empty"),
    html("div", {}, html("p", {}, house.why), readingForm(page, house, changed)),
  );

function drawHouses() {
  const text = byId("search").value.toLowerCase().trim();
  const nameOf = (house) => `${house.name ?? house.why}`.toLowerCase();
  const named = page.houses.filter((house) => nameOf(house) === text);
  const matches = (house) =>
    text.split(/\s+/).every((word) => `${house.farm.toLowerCase()} ${nameOf(house)}`.includes(word));
  const [found, lost] = named.length ? [named, []] : [page.houses.filter(matches), page.unknown.filter(matches)];
  const more = `The first ${SHOWN} of ${found.length} houses are shown: search for others.`;
  const inUse = (wanted) =>
    lost
      .filter((house) => house.in_use === wanted)
      .slice(0, SHOWN)
      .map(unknown);
  fill(
    byId("houses"),
    inUse(true),
    found.slice(0, SHOWN).map(known),
    found.length > SHOWN && html("p", { class: "soft" }, more),
    inUse(false),
  );
}

function drawLooks() {
  const show = (name) => {
    byId("search").value = name;
    drawHouses();
    byId("houses").scrollIntoView({ block: "nearest" });
  };
  const line = (look) =>
    html(
      "p",
      {},
      button(look.name, () => show(look.name), { class: "link" }),
      `: ${look.why}`,
    );
  const rest = page.looks.slice(LOOKS_SHOWN, SHOWN);
  byId("looks").hidden = !page.looks.length;
  fill(
    byId("looks"),
    html("h2", {}, `Need a look today: ${count(page.looks.length, "house")}`),
    page.looks.slice(0, LOOKS_SHOWN).map(line),
    rest.length > 0 && html("details", {}, html("summary", {}, `${rest.length} more`), rest.map(line)),
  );
}

function drawBanners() {
  const folded = (title, lines) =>
    lines.length > 0 && html("details", { class: "banner" }, html("summary", {}, title), lines);
  const takeOut = (name) => async () => answered(await ask("bins/file/delete", { name }, {}));
  const files = page.dropped
    .slice(0, SHOWN)
    .map((name) => html("p", {}, `${name} `, button("Take out", takeOut(name))));
  const missing = page.missing && new Intl.ListFormat("en-US").format(page.missing.map((name) => MISSING[name]));
  const setUp = html("a", { class: "button", id: "set-up", href: address("/flocks") }, "Enter them");
  fill(
    byId("banners"),
    missing &&
      html(
        "p",
        { class: "banner" },
        `To tell when each house runs out, feedroute needs to know of the mill ${missing}. `,
        setUp,
      ),
    page.error && !missing && html("p", { class: "banner bad" }, page.error),
    page.simulated && html("p", { class: "banner" }, page.simulated),
    folded(count(page.warnings.length, "warning"), paragraphs(page.warnings)),
    folded(`${count(page.dropped.length, "file")} of readings dropped here`, files),
  );
}

async function load(date) {
  toast("Forecasting…", "busy");
  const reply = await ask("bins", date ? { for: date } : {});
  hush();
  page = { ...NOTHING, date, ...reply };
  const [heads, ...feeds] = page.week;
  byId("week").hidden = !heads;
  fill(
    byId("week-table"),
    heads &&
      table(
        heads,
        feeds.map((row) => html("tr", {}, cells(...row))),
      ),
  );
  byId("heading").textContent = page.headline ?? "The bins";
  byId("for").value = page.date ?? "";
  byId("key").textContent = page.key ?? "";
  byId("told").textContent = page.totals ?? "";
  Object.assign(byId("paper"), { hidden: !page.headline, href: address("/bins/paper", { for: page.date }) });
  Object.assign(byId("backtest"), { hidden: !page.headline, href: address("/bins/backtest") });
  Object.assign(byId("take"), {
    hidden: !page.orders,
    textContent: `Take ${count(page.orders, "order")} into the day`,
  });
  drawBanners();
  drawLooks();
  drawHouses();
}

const answered = (reply) => (reply.error ? toast(reply.error, "bad") : changed(reply.message));
const takeFile = async (file) => answered(await upload("bins/file", file));

byId("take").addEventListener("click", async () => {
  byId("take").disabled = true;
  toast("Taking the orders…", "busy");
  const reply = await ask("bins/take", { for: page.date }, {});
  byId("take").disabled = false;
  if (reply.error) toast(reply.error, "bad");
  else goTo(reply.date);
});
byId("back").href = address("/");
byId("flocks").href = address("/flocks");
byId("choose").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", ({ target }) => takeFile(target.files[0]).then(() => (target.value = "")));
byId("for").addEventListener("change", (event) => event.target.value >= "2000" && load(event.target.value));
byId("again").addEventListener("click", () => load(page.date));
byId("search").addEventListener("input", drawHouses);
acceptFiles(document.documentElement, takeFile);
load();
