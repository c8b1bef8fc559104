// The mill's page: its place, trucks, farms and clock. It is the first page that a new mill sees.

import { dialog, menu, openForm } from "./dialog.js";
import { button, byId, count, fill, html } from "./dom.js";
import { farmMap } from "./farm-map.js";
import { showIn, startForm, tell } from "./grid.js";
import { address, ask, mayEdit } from "./talk.js";

// Every plain feed must not follow any medicated one. What a row says already stays.
function flushAfterMedicated({ columns, rows, warnings }) {
  const [name, drug, barred] = ["feed_type", "medicated", "not_after"].map((column) => columns.indexOf(column));
  const feeds = rows.filter((row) => row[name].trim());
  const isPlain = (row) => /^(|no?|false|0|none)$/i.test(row[drug].trim());
  const medicated = new Set(feeds.filter((row) => !isPlain(row)).map((row) => row[name].trim()));
  for (const row of feeds.filter((own) => !medicated.has(own[name].trim()))) {
    const listed = row[barred].split(/[|,;]/).map((own) => own.trim());
    row[barred] = [...new Set([...listed, ...medicated])].filter(Boolean).join("|");
  }
  const hint = "No feed is marked as medicated. Write yes, or the drug, under “medicated” first.";
  warnings.splice(0, Infinity, ...(medicated.size ? [] : [hint]));
}

// The server words the labels, so they are taken from its page in those units.
async function changeUnits({ target: choice }, tables) {
  const reply = await fetch(address("/mill", { units: choice.value })).catch(() => null);
  if (!reply?.ok) {
    choice.value = document.documentElement.dataset.units;
    return tell("fault", "The desk cannot be reached, so the units are as they were.");
  }
  const worded = new DOMParser().parseFromString(await reply.text(), "text/html");
  const labels = worded.querySelectorAll("[data-worded]");
  document.querySelectorAll("[data-worded]").forEach((label, at) => (label.textContent = labels[at].textContent));
  for (const input of worded.querySelectorAll("input[name]"))
    choice.form.elements[input.name].placeholder = input.placeholder;
  showIn(worded.documentElement.dataset.units, choice.form, tables);
}

const NAMED = 12;

// Shows what a save does to the open days, and asks of each new code whether it is an old farm's or truck's.
function confirm(change) {
  return new Promise((resolve) => {
    const answers = [];
    let asked = null;
    const whole = () => {
      const recoded = { farms: {}, trucks: {} };
      asked?.forEach(([kind, old, now], at) => answers[at] === "same" && (recoded[kind][old] = now));
      return { ...change, recoded };
    };
    const question = ([kind, old, now], at) => {
      const noun = kind.slice(0, -1);
      const same = `Yes: change the code. Its ${kind === "farms" ? "orders, flocks" : "trips, due flush"} and trace go along`;
      const choices = [
        ["", "choose…"],
        ["same", same],
        ["other", `No: it is another ${noun}`],
      ];
      const own = menu(`Is ${noun} ${now} the ${noun} that was ${old}?`, at, choices, answers[at] ?? "");
      own.onchange = ({ target }) => ((answers[at] = target.value), show());
      return own;
    };
    const isAnswered = () => asked.every((_, at) => answers[at]);
    const act = () => (isAnswered() ? resolve(whole()) : { error: "Answer each question first." });
    async function show() {
      const reply = await ask("mill/preview", {}, whole());
      asked ??= reply.recodings;
      if (reply.error || !(asked.length || reply.effects.length)) return resolve(reply.error ? reply : change);
      const effects = reply.effects.length ? reply.effects : ["No order, trip or sheet of an open day changes."];
      const body = [
        html("div", { class: "fields one" }, asked.map(question)),
        isAnswered() && effects.map((words) => html("p", { class: "doubt" }, words)),
      ];
      openForm("What saving does", body, { label: "Save", act, wide: true, cancel: "Go back" });
    }
    dialog().onclose = () => resolve(null);
    show();
  }).finally(() => dialog().close());
}

function showProblem({ problem, error, put_back: names = [], may_go_on: mayGoOn }) {
  const choose = (how) => async () => {
    const reply = await ask("mill/last-good", how, {});
    if (reply.error) tell("fault", reply.error);
    else location.assign(address(reply.open ? "/" : "/mill"));
  };
  const putBack = (name) => [button(`Put back ${name} as last read`, choose({ name })), " "];
  const remedies = [
    names.flatMap(putBack),
    names.length > 0 && "What a button replaces is kept in the folder “earlier”. ",
    mayGoOn && button("Go on without it", choose({ keep: 1 })),
    !error && !mayGoOn && "You can mend the tables below, and save.",
  ];
  fill(
    byId("banners"),
    html("p", { class: "banner bad", role: "alert" }, error ?? problem),
    mayEdit && html("p", {}, remedies),
  );
}

function placeIn({ columns, rows }, { id, at }) {
  const cells = { latitude: at[0].toFixed(5), longitude: at[1].toFixed(5), position: "", position_precision: "" };
  const row = rows.find((own) => own[0].trim() === id) ?? [];
  for (const [column, text] of Object.entries(cells)) if (columns.includes(column)) row[columns.indexOf(column)] = text;
}

async function offerMap(table) {
  const [{ farms = [] }, map] = [await ask("mill/map"), byId("farm-map")];
  const rough = farms.filter((farm) => farm.rough).map((farm) => farm.label);
  const names = rough.slice(0, NAMED).join(", ") + (rough.length > NAMED ? ", and others" : "");
  const words = `${count(rough.length, "farm")} could be put only at the centre of a town, so trips there may be far longer than planned: ${names}. Drag each to its place on the map, or type its latitude and longitude.`;
  Object.assign(byId("rough"), { hidden: !rough.length, textContent: words });
  map.hidden = !farms.length || !mayEdit;
  const draw = async () => {
    const given = await ask("mill/map", { towns: 1 });
    if (!given.error) map.append(...farmMap(given, (farm) => table.change((grid) => placeIn(grid, farm))));
  };
  map.addEventListener("toggle", draw, { once: true });
  if (location.hash === "#rough") byId("rough").scrollIntoView();
  map.open = rough.length > 0;
}

const mill = await ask("mill");
Object.assign(byId("back"), { hidden: mill.ready === false, href: address("/") });
if (mill.error || mill.problem) showProblem(mill);
if (!mill.error) {
  byId("heading").textContent = mill.ready || mill.put_back.length ? "The mill" : "Set up your mill";
  byId("folder").textContent = `All of this is kept as ordinary files in ${mill.folder}. You can change it later.`;
  const tables = startForm("mill", mill, address("/"), "the day", confirm);
  byId("mill").elements.units.addEventListener("change", (event) => changeUnits(event, tables));
  byId("flush").addEventListener("click", () => tables.feeds.change(flushAfterMedicated));
  const { units } = byId("mill").elements;
  if (units.value !== document.documentElement.dataset.units) await changeUnits({ target: units }, tables);
  if (mill.ready) offerMap(tables.farms);
}
