// Typing, correcting and deleting a house's readings. Each change ends by calling `changed` with the server's words.

import { cells, dialog, field, openForm, options, table } from "./dialog.js";
import { button, dateAndTime, dayAfter, html, isoDate, tonsFigure } from "./dom.js";
import { forgetTyped } from "./keeping.js";
import { ask, toast } from "./talk.js";
import { tonsWord, toShown, unitName } from "./units.js";

const spaced = (time) => time.replace("T", " ");

// A reading after the forecast's day would not count, so a day in the past offers its own morning.
function timeField(page) {
  const now = new Date();
  const today = `${isoDate(now)}T${now.toTimeString().slice(0, 5)}`;
  const value = page.now ?? (page.date < isoDate(now) ? `${page.date}T00:00` : today);
  const min = `${dayAfter(value.slice(0, 10), -60)}T00:00`;
  return { type: "datetime-local", required: true, value, min, max: `${page.date}T23:59` };
}

export function readingForm(page, house, changed) {
  const { farm, bin_names: bins = [], readings = [] } = house;
  const onsubmit = async (event) => {
    event.preventDefault();
    const { date, ...typed } = Object.fromEntries(new FormData(event.target));
    const reply = await ask("bins/reading", {}, { farm, house: house.house, date: spaced(date), ...typed });
    if (!reply.error) forgetTyped(event.target);
    return reply.error ? toast(reply.error, "bad") : changed(reply.message);
  };
  const label = `Feed seen in house ${house.house} of farm ${farm}`;
  const places = [["", "whole house"], ...bins.map((name) => [name, `bin ${name}`])];
  return html(
    "form",
    { class: "tools", onsubmit, "data-keep": label },
    html("input", {
      name: "on_hand",
      size: 9,
      required: true,
      autocomplete: "off",
      placeholder: `${unitName("tons")}, or %`,
      "aria-label": label,
    }),
    bins.length > 0 && html("select", { name: "bin", "aria-label": "Where it was seen" }, options(places)),
    html("input", { name: "date", ...timeField(page), "aria-label": "When it was seen" }),
    html("button", {}, "Add reading"),
    readings.length > 0 && button("Readings", () => listReadings(page, house, changed), { type: "button" }),
  );
}

function listReadings(page, house, changed) {
  const line = (reading) => {
    const place = { farm: house.farm, house: house.house, bin: reading.bin };
    const remove = async () => {
      const reply = await ask("bins/reading/delete", {}, { ...place, date: reading.date });
      dialog().close();
      return reply.error ? toast(reply.error, "bad") : changed(reply.message);
    };
    const correct = () => correctReading(page, house.name, place, reading, changed);
    return html(
      "tr",
      {},
      cells(
        dateAndTime(reading.date),
        reading.bin,
        tonsFigure(reading.tons, 2),
        reading.by,
        reading.set_aside && "set aside",
        [button("Correct", correct, { type: "button" }), " ", button("Delete", remove, { type: "button" })],
      ),
    );
  };
  const rows = table(["When", "Bin", tonsWord(), "From", "", ""], house.readings.map(line));
  openForm(`${house.name}: the latest readings`, rows, { wide: true, cancel: "Close" });
}

function correctReading(page, name, place, reading, changed) {
  const when = reading.date.replace(" ", "T");
  const fields = html(
    "div",
    { class: "fields" },
    field(`Feed on hand, in ${unitName("tons")} or %`, "on_hand", Number(toShown(reading.tons, "tons").toFixed(2)), {
      class: "wide",
      required: true,
    }),
    field("When it was seen", "date", when, {
      class: "wide",
      type: "datetime-local",
      required: true,
      max: `${page.date}T23:59`,
    }),
  );
  const act = async ({ on_hand, date }) => {
    const reply = await ask("bins/reading", {}, { ...place, on_hand, date: spaced(date), instead_of: reading.date });
    if (!reply.error) changed(reply.message);
    return reply;
  };
  openForm(`${name}: correct the reading of ${dateAndTime(reading.date)}`, fields, { label: "Save", act });
}
