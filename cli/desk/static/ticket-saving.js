// On the Week page: what the best plans would have saved on a dropped export of scale tickets.

import { cells, options, table } from "./dialog.js";
import { byId, fill, html } from "./dom.js";
import { acceptFiles, address, upload } from "./talk.js";
import { weightUnits } from "./units.js";

export const caveatsOf = ({ caveats }) => caveats.map((words) => html("p", { class: "banner" }, words));

export function folded(title, lines, open = false) {
  const items = lines.map((line) => html("li", {}, line));
  return lines.length > 0 && html("details", { open }, html("summary", {}, title), html("ul", {}, items));
}

export const reportLink = (path, more) =>
  html("p", {}, html("a", { class: "button", href: address(path, more), target: "_blank" }, "Open the full report"));

function drawn(found, name) {
  const rows = found.rows.map((row) => html("tr", {}, cells(...row)));
  return [
    html("p", { class: "headline" }, found.headline),
    caveatsOf(found),
    found.synthetic && html("p", { class: "banner" }, found.synthetic),
    table([name, "As driven", "Best plan"], rows),
    folded("Assumed", found.assumptions, true),
    folded(`Doubts about the file (${found.doubts})`, found.warnings),
    reportLink("/week/tickets/report", { id: found.report }),
  ];
}

let chosen = null;
let latest = 0;
async function compare(file) {
  chosen = file;
  const turn = ++latest;
  const name = file.name ?? "The pasted rows";
  fill(byId("ticket-saving"), html("p", { class: "soft" }, `${name}: planning each day. This may take a minute…`));
  byId("ticket-saving").scrollIntoView({ block: "nearest" });
  const found = await upload("week/tickets", file, { unit: byId("ticket-unit").value, hours: byId("within").value });
  if (turn !== latest) return;
  fill(byId("ticket-saving"), found.error ? html("p", { class: "fault" }, found.error) : drawn(found, name));
  byId("from-tickets").scrollIntoView({ block: "start" });
}

// A viewer's page has no such section.
export function startTicketSaving() {
  if (!byId("from-tickets")) return;
  fill(byId("ticket-unit"), options([["", "the file says"], ...weightUnits()], ""));
  acceptFiles(document.documentElement, compare);
  byId("choose-tickets").addEventListener("click", () => byId("ticket-file").click());
  byId("ticket-file").addEventListener("change", ({ target }) => {
    if (target.files.length) compare(target.files[0]);
    target.value = "";
  });
  for (const name of ["ticket-unit", "within"]) byId(name).addEventListener("change", () => chosen && compare(chosen));
}
