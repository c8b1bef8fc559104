// Wires the page together.

import { startAlerts } from "./alerts.js";
import { startBringing } from "./bringing.js";
import { startClock } from "./clock.js";
import { byId, fill, html } from "./dom.js";
import { startDragging } from "./drag.js";
import { startFarms } from "./farms.js";
import { startHeader } from "./header.js";
import { startLists } from "./lists.js";
import { startMap } from "./map.js";
import { startOrders } from "./orders.js";
import { catchUp, choose, edit, show, store } from "./store.js";
import { startSupply } from "./supply.js";
import { address, ask, hush, toast } from "./talk.js";
import { startTimeline } from "./timeline.js";
import { startTrip, togglePins } from "./trip.js";

function onKey(event) {
  if (event.target.matches("input:not([type=checkbox])") || document.querySelector("dialog[open]")) return;
  const key = event.key.toLowerCase();
  const action = (event.ctrlKey || event.metaKey) && { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save" }[key];
  if (action) {
    event.preventDefault();
    edit({ action });
  } else if (key === "p" && !event.ctrlKey && !event.metaKey && !event.target.matches("select")) togglePins();
  else if (key === "escape") choose(null);
}

async function watch() {
  const busy = document.hidden || document.body.classList.contains("dragging");
  if (!store.quit && (busy || (await catchUp()))) setTimeout(watch, 2000);
}

const slow = setTimeout(() => toast("Planning…", "busy"), 400);
const state = await ask("state");
clearTimeout(slow);
hush();
if (state.error) fill(byId("banners"), html("p", { class: "banner bad" }, state.error, " ", html("a", { href: address("/mill") }, "Open the mill's page")));
else {
  [startHeader, startClock, startAlerts, startMap, startTimeline, startSupply, startTrip, startLists, startOrders, startFarms, startBringing, startDragging].forEach((start) => start());
  addEventListener("keydown", onKey);
  await show(state);
  setTimeout(watch, 2000);
}
