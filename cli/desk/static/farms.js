// Changing one farm from the desk: a new one with its first order, and a quarantine.

import { cells, field, openForm, table } from "./dialog.js";
import { button, byId, html } from "./dom.js";
import { catchUp } from "./store.js";
import { ask, toast } from "./talk.js";
import { unitName } from "./units.js";

const same = (one, other) => one.trim().toLowerCase() === other.trim().toLowerCase();
const named = ({ columns, rows }) => rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]])));

// Saves these cells of one farm, and these fields of the Mill page. `mill` is that page as the server gave it.
async function saveFarm(mill, farm, fields = {}) {
  const { columns, rows } = mill.tables.farms;
  const all = [...new Set([...columns, ...Object.keys(farm)])];
  const farms = named(mill.tables.farms);
  const known = farms.find((own) => same(own.farm, farm.farm));
  if (known) Object.assign(known, farm);
  else farms.push(farm);
  const tables = { farms: [all, ...farms.map((own) => all.map((name) => own[name] ?? ""))] };
  const reply = await ask("mill", {}, { fields, was: mill.fields, tables, tables_were: { farms: [columns, ...rows] } });
  if (!reply.error) await catchUp();
  return reply;
}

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

// Adds the farm that `section` describes, if any. It may be corrected for as long as its order's form is open.
export async function withNewFarm(section, code) {
  const inputs = section?.open ? [...section.querySelectorAll("input")] : [];
  const farm = Object.fromEntries(inputs.map((input) => [input.dataset.column, input.value.trim()]));
  if (!Object.values(farm).some(Boolean)) return {};
  if (!farm.location) return { error: "Say where the new farm is." };
  const mill = await ask("mill");
  if (mill.error) return mill;
  const known = named(mill.tables.farms).some((own) => same(own.farm, code));
  if (known && !same(section.dataset.added ?? "", code))
    return {
      error: `The mill has a farm ${code} already. Give the new one another code, or close “This is a new farm”.`,
    };
  const pair = farm.location.match(/^(-?\d+(?:\.\d+)?)[, ]+(-?\d+(?:\.\d+)?)$/);
  const [first, second] = mill.fields.place ? ["latitude", "longitude"] : ["x_miles", "y_miles"];
  const place = { [first]: pair?.[1] ?? "", [second]: pair?.[2] ?? "", location: pair ? "" : farm.location };
  const reply = await saveFarm(mill, { ...farm, ...place, farm: code.trim() });
  if (!reply.error) section.dataset.added = code;
  return reply;
}

async function quarantineForm() {
  const mill = await ask("mill");
  if (mill.error) return toast(mill.error, "bad");
  const farms = named(mill.tables.farms);
  const levelOf = (farm) => Number(farm.biosecurity) || 0;
  const level = Number(mill.fields.quarantine_level) || 1 + Math.max(0, ...farms.map(levelOf));
  const label = (farm) => [farm.farm, farm.name].filter(Boolean).join(" ");
  const lift = async (farm) => {
    const reply = await saveFarm(mill, { farm: farm.farm, biosecurity: "" });
    toast(
      reply.error ?? `Farm ${label(farm)} is out of quarantine, and has no biosecurity level.`,
      reply.error && "bad",
    );
    quarantineForm();
  };
  const act = async (values) => {
    const farm = farms.find((own) => [label(own), own.farm].some((name) => same(name, values.farm)));
    if (!farm) return { error: `The mill has no farm '${values.farm}'. Choose one from the list.` };
    const fields = { quarantine_level: String(level), wash_minutes: values.wash };
    const reply = await saveFarm(mill, { farm: farm.farm, biosecurity: String(level) }, fields);
    if (!reply.error) toast(`Farm ${label(farm)} is in quarantine. Re-plan, if a trip now breaks a rule.`, "warn");
    return reply;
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
