// The mill's page: its place, trucks, farms and clock. It is the first page that a new mill sees.

import { byId } from "./dom.js";
import { startForm, tell } from "./grid.js";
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

const mill = await ask("mill");
Object.assign(byId("back"), { hidden: mill.ready === false, href: address("/") });
if (mill.error) tell("fault", mill.error);
else {
  byId("heading").textContent = mill.ready ? "The mill" : "Set up your mill";
  byId("folder").textContent = `All of this is kept as ordinary files in ${mill.folder}. You can change it later.`;
  const tables = startForm("mill", mill, address("/"), "the day");
  byId("flush").addEventListener("click", () => tables.feeds.change(flushAfterMedicated));
  if (mill.problem) tell("fault", mill.problem);
}
