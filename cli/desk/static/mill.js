// The mill's page: its place, trucks, farms and clock. It is the first page that a new mill sees.

import { byId } from "./dom.js";
import { showIn, startForm, tell } from "./grid.js";
import { address, ask } from "./talk.js";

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

const mill = await ask("mill");
Object.assign(byId("back"), { hidden: mill.ready === false, href: address("/") });
if (mill.error) tell("fault", mill.error);
else {
  byId("heading").textContent = mill.ready ? "The mill" : "Set up your mill";
  byId("folder").textContent = `All of this is kept as ordinary files in ${mill.folder}. You can change it later.`;
  const tables = startForm("mill", mill, address("/"), "the day");
  byId("mill").elements.units.addEventListener("change", (event) => changeUnits(event, tables));
  byId("flush").addEventListener("click", () => tables.feeds.change(flushAfterMedicated));
  if (mill.problem) tell("fault", mill.problem);
}
