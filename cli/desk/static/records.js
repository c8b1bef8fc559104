// The Records page: every day's deliveries, searched by farm, truck, feed and date.

import { cells, table } from "./dialog.js";
import { byId, count, dateAndTime, dayAfter, dayName, figure, fill, html, isoDate } from "./dom.js";
import { about, address, ask } from "./talk.js";

const SUMS = ["ordered", "carried_in", "delivered", "cancelled", "waived", "owed", "above", "returned", "presumed"];
const DAYS_AT_FIRST = 30;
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
  const unflushed =
    row.feeds_before.some((name) => row.medicated_before.includes(name)) && !row.cleaning.includes("flush");
  return [...row.cleaning, ...(unflushed ? ["no flush"] : [])].join(", ");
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
      row.order,
      [
        row.kind !== "delivery" && html("b", {}, `${row.kind.toUpperCase()} `),
        row.feed_type,
        row.medicated && html("div", {}, medicated(row.medicated)),
      ],
      figure(row.tons, 2),
      [
        row.truck ? `${row.truck}, trip ${row.trip}` : "unknown",
        row.driver && html("div", { class: "soft" }, row.driver),
      ],
      before(row),
      cleaning(row),
      [row.source, row.ticket && html("div", {}, `ticket ${row.ticket}`), row.lot && html("div", {}, `lot ${row.lot}`)],
    ),
  );
}

function draw(found) {
  const shown =
    found.deliveries.length < found.rows
      ? ` The latest ${found.deliveries.length} are shown. The download has all.`
      : "";
  byId("found").textContent = `${count(found.rows, "row")}, ${figure(found.tons, 2)} t delivered.${shown}`;
  const heads = ["When", "Farm", "Order", "Feed", "Tons", "Truck", "Feeds before", "Cleaning before", "Source"];
  fill(byId("deliveries"), table(heads, found.deliveries.toReversed().map(line)));
  const day = (own) =>
    html(
      "tr",
      {},
      cells(dayName(own.date) + (own.closed ? "" : ", open"), ...SUMS.map((name) => figure(own[name], 2))),
    );
  const names = SUMS.map((name) => name[0].toUpperCase() + name.slice(1).replace("_", " "));
  fill(byId("balances"), table(["Day", ...names], found.balance.toReversed().map(day)));
  const ticket = (own) =>
    html(
      "p",
      { class: "doubt" },
      html("a", { href: address("/", { date: own.date }) }, dayName(own.date)),
      `: ${own.words}. ${own.why}`,
    );
  fill(byId("banners"), found.synthetic && html("p", { class: "banner" }, found.synthetic), found.tickets.map(ticket));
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
  for (const link of document.querySelectorAll("a[download]"))
    link.href = address("/records/file", { ...asked(), name: link.download });
  const found = await ask("records", asked());
  if (turn !== latest) return;
  if (found.error) fill(byId("banners"), html("p", { class: "banner bad" }, found.error));
  else draw(found);
}

const today = isoDate(new Date());
const from = /^\d{4}-/.test(about.date ?? "") && about.date < today ? about.date : today;
form.elements.since.value = dayAfter(from, -DAYS_AT_FIRST);
byId("back").href = address("/");
form.onchange = search;
form.onsubmit = (event) => {
  event.preventDefault();
  search();
};
await search();
