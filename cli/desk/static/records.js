// The Records page: every day's deliveries, searched by farm, truck, feed, lot, drug and date, and the loads that
// followed those found.

import { cells, table } from "./dialog.js";
import { button, byId, count, dateAndTime, dayAfter, dayName, fill, html, isoDate, tonsFigure } from "./dom.js";
import { about, address, ask } from "./talk.js";
import { tonsWord } from "./units.js";

const SUMS = ["ordered", "carried_in", "delivered", "cancelled", "waived", "owed", "above", "returned", "presumed"];
const DAYS_AT_FIRST = 30;
const HEADS = ["When", "Farm", "Order", "Feed", tonsWord(), "Truck", "Feeds before", "Cleaning before", "Source"];
const form = byId("search-form");
const asked = () => Object.fromEntries([...new FormData(form)].filter(([, value]) => value.trim()));
const medicated = (drug) => html("b", { class: "drug" }, drug === "medicated" ? "medicated" : `medicated: ${drug}`);

function before(row) {
  const feed = (name) =>
    row.medicated_before.includes(name) ? html("b", { class: "drug" }, `${name} (medicated)`) : name;
  const listed = (names) => names.flatMap((name, at) => [at ? ", " : "", feed(name)]);
  const onTrip = row.feeds_earlier_on_trip;
  return [listed(row.feeds_before), onTrip.length > 0 && html("div", {}, "earlier on this trip: ", listed(onTrip))];
}

function cleaning(row) {
  const called = row.cleaning.filter((name) => !row.cleaning_missed.includes(name));
  return [called.join(", "), row.cleaning_missed.map((name) => html("div", { class: "missed" }, `no ${name}`))];
}

// "lot 7" or "lots 7, 8", for a text that may name several with | between them.
function several(noun, text) {
  return text && html("div", {}, `${noun}${text.includes("|") ? "s" : ""} ${text.split("|").join(", ")}`);
}

function line(row) {
  const link = html("a", { href: address("/", { date: row.date }) }, dateAndTime(row.at ?? row.date));
  return html(
    "tr",
    { class: row.kind },
    cells(
      link,
      [
        row.farm,
        row.farm_name !== row.farm && row.farm_name,
        row.house && `· house ${row.house}`,
        row.bin && `· bin ${row.bin}`,
      ]
        .filter(Boolean)
        .join(" "),
      [row.order, row.words && html("div", { class: "soft" }, row.words)],
      [
        row.kind !== "delivery" && html("b", {}, `${row.kind.toUpperCase()} `),
        row.feed_type,
        row.medicated && html("div", {}, medicated(row.medicated)),
      ],
      tonsFigure(row.tons, 2),
      [
        row.truck ? `${row.truck}, trip ${row.trip}` : "unknown",
        row.driver && html("div", { class: "soft" }, row.driver),
      ],
      before(row),
      cleaning(row),
      [row.source, several("ticket", row.ticket), several("lot", row.lot)],
    ),
  );
}

const latestOf = (shown, all) => (shown < all ? ` The latest ${shown} are shown. The download has all.` : "");
const dayLink = (date) => html("a", { href: address("/", { date }) }, dayName(date));

function searchWith(values) {
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
  search();
}

// The Lot field may name several, and only the one that is unknown is replaced.
function corrected(field, name, nearest) {
  if (field !== "lot") return nearest;
  const lots = form.elements.lot.value.split("|");
  return lots.map((lot) => (lot.trim().replace(/\s+/g, " ") === name ? nearest : lot)).join("|");
}

// What the search did not recognise, and whether its dates may have left something out.
function hints(found) {
  const { since, until, lot } = asked();
  const unknown = ({ field, name, nearest, message }) =>
    html(
      "p",
      { class: "doubt" },
      `${message} `,
      nearest && button(`Search for ${nearest}`, () => searchWith({ [field]: corrected(field, name, nearest) })),
    );
  const unrecognised = found.unrecognised ?? [];
  const settled = unrecognised.some((own) => own.never);
  const mayLieOutside = (since || until) && !settled && (found.rows === 0 || lot);
  const allDays = button("Search all days", () => searchWith({ since: "", until: "" }));
  return [
    (found.not_counted ?? []).map((own) => html("p", { class: "doubt" }, dayLink(own.date), `: ${own.message}`)),
    unrecognised.map(unknown),
    mayLieOutside && html("p", { class: "doubt" }, "Only the days between From and To were searched. ", allDays),
  ];
}

function drawFollowed({ followed = [], followed_rows: all = 0 }) {
  byId("followed-part").hidden = all === 0;
  byId("followed-count").textContent = `${count(all, "load")}.${latestOf(followed.length, all)}`;
  fill(byId("followed"), all > 0 && table(HEADS, followed.toReversed().map(line)));
}

function ticketsToSettle({ tickets, ticket_days: days }) {
  const ticket = (own) => html("p", { class: "doubt" }, dayLink(own.date), `: ${own.words}. ${own.why}`);
  const day = (own) => html("li", {}, dayLink(own.date), `: ${count(own.tickets, "ticket")}`);
  const summary = html("summary", {}, `Tickets also wait to be settled on ${count(days.length, "earlier day")}`);
  return [
    tickets.map(ticket),
    days.length > 0 && html("details", { class: "doubt" }, summary, html("ul", {}, days.toReversed().map(day))),
  ];
}

function draw(found) {
  const shown = latestOf(found.deliveries.length, found.rows);
  const after = found.followed ? ` ${count(found.followed_rows, "load")} followed, as listed below.` : "";
  byId("found").textContent = `${count(found.rows, "row")}, ${tonsFigure(found.tons, 2)} t delivered.${shown}${after}`;
  fill(byId("hints"), hints(found));
  fill(byId("deliveries"), table(HEADS, found.deliveries.toReversed().map(line)));
  drawFollowed(found);
  const day = (own) =>
    html(
      "tr",
      {},
      cells(dayName(own.date) + (own.closed ? "" : ", open"), ...SUMS.map((name) => tonsFigure(own[name], 2))),
    );
  const names = SUMS.map((name) => name[0].toUpperCase() + name.slice(1).replace("_", " "));
  fill(byId("balances"), table(["Day", ...names], found.balance.toReversed().map(day)));
  fill(byId("banners"), found.synthetic && html("p", { class: "banner" }, found.synthetic), ticketsToSettle(found));
  for (const [column, values] of Object.entries(found.names)) {
    const list = byId(`${column}-names`);
    if (values.length >= list.children.length)
      fill(
        list,
        values.map((value) => html("option", { value })),
      );
  }
}

let latest = 0;
async function search() {
  const turn = ++latest;
  const [query, links] = [asked(), document.querySelectorAll("a[download]")];
  history.replaceState(query, "");
  for (const link of links) link.href = address("/records/file", { ...query, name: link.download });
  const found = await ask("records", query);
  if (turn !== latest) return;
  if (!found.error) return draw(found);
  // Rows of an earlier search must not stand under these fields.
  for (const name of ["found", "hints", "deliveries", "balances"]) fill(byId(name));
  drawFollowed({});
  links.forEach((link) => link.removeAttribute("href"));
  fill(byId("banners"), html("p", { class: "banner bad" }, found.error));
}

const today = isoDate(new Date());
const from = /^\d{4}-/.test(about.date ?? "") && about.date < today ? about.date : today;
// After a reload or the browser's Back, the search is the one that was last made here.
for (const [name, value] of Object.entries(history.state ?? { since: dayAfter(from, -DAYS_AT_FIRST) }))
  form.elements[name][name === "medicated" ? "checked" : "value"] = value;
byId("back").href = address("/");
form.onchange = search;
form.onsubmit = (event) => {
  event.preventDefault();
  search();
};
search();
