// Changing one farm from the desk: a new one with its first order, and a quarantine.

import { cells, field, openForm, table } from "./dialog.js";
import { button, byId, html } from "./dom.js";
import { edit, store } from "./store.js";
import { ask, toast } from "./talk.js";
import { unitName } from "./units.js";

const same = (one, other) => one.trim().toLowerCase() === other.trim().toLowerCase();
const named = ({ columns, rows }) => rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]])));

// The inputs have no names, so that they are no part of the order.
export function newFarmFields() {
  const input = (label, column, more = {}) => field(label, null, "", { "data-column": column, class: "wide", ...more });
  const fields = [
    input("Where it is", "location", { placeholder: `3 ${unitName("miles")} south of Laurel, DE, or 38.51, -75.57` }),
    input("The grower's name", "name"),
    input("Phone", "phone"),
    input("Directions", "directions"),
  ];
  const hint = html("p", { class: "soft" }, "It joins the mill's farms, under what you typed as the farm.");
  const summary = html("summary", {}, "This is a new farm");
  return html("details", { id: "new-farm" }, summary, html("div", { class: "fields" }, fields), hint);
}

// Returns the cells of the farm that `section` describes, if any, or else an error.
export function newFarmIn(section) {
  const inputs = section?.open ? [...section.querySelectorAll("input")] : [];
  const farm = Object.fromEntries(inputs.map((input) => [input.dataset.column, input.value.trim()]));
  if (!Object.values(farm).some(Boolean)) return {};
  if (!farm.location) return { error: "Say where the new farm is." };
  const pair = farm.location.match(/^(-?\d+(?:\.\d+)?)[, ]+(-?\d+(?:\.\d+)?)$/);
  const [first, second] = store.setting.in_degrees ? ["latitude", "longitude"] : ["x_miles", "y_miles"];
  return pair ? { ...farm, [first]: pair[1], [second]: pair[2], location: "" } : farm;
}

async function quarantineForm() {
  const mill = await ask("mill");
  if (mill.error) return toast(mill.error, "bad");
  const farms = named(mill.tables.farms);
  const levelOf = (farm) => Number(farm.biosecurity) || 0;
  const level = Number(mill.fields.quarantine_level) || 1 + Math.max(0, ...farms.map(levelOf));
  const label = (farm) => [farm.farm, farm.name].filter(Boolean).join(" ");
  const lift = async (farm) => {
    await edit({ action: "quarantine", farm: farm.farm, on: false });
    quarantineForm();
  };
  const act = async (values) => {
    const farm = farms.find((own) => [label(own), own.farm].some((name) => same(name, values.farm)));
    if (!farm) return { error: `The mill has no farm '${values.farm}'. Choose one from the list.` };
    return edit({ action: "quarantine", farm: farm.farm, wash: values.wash }, true);
  };
  const row = (farm) =>
    html(
      "tr",
      {},
      cells(
        label(farm),
        button("Lift it", () => lift(farm), { type: "button" }),
      ),
    );
  const held = farms.filter((farm) => levelOf(farm) >= level);
  const body = [
    held.length > 0 && table(["In quarantine now", ""], held.map(row)),
    html(
      "div",
      { class: "fields" },
      field("Farm", "farm", "", { list: "all-farms", required: true, class: "wide", autofocus: true }),
      field("Minutes for a truck's wash", "wash", mill.fields.wash_minutes, { required: true, class: "wide" }),
      html(
        "datalist",
        { id: "all-farms" },
        farms.map((farm) => html("option", { value: label(farm) })),
      ),
    ),
    html(
      "p",
      { class: "soft" },
      "It is the last stop of any trip, and the truck is washed afterwards. This holds on later days too, until you lift it.",
    ),
  ];
  openForm("Quarantine a farm", body, { label: "Quarantine it", act });
}

export const startFarms = () => byId("quarantine").addEventListener("click", quarantineForm);
