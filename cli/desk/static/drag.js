// Dragging orders and trips. Over a target, the server says what the drop would cost.

import { byId, fill, html, signed } from "./dom.js";
import { edit, store, tripOf } from "./store.js";
import { ask } from "./talk.js";
import { minutesAt } from "./timeline.js";

// `x` is where the pointer is, and `grip` how far into a dragged trip it took hold.
function editFor(source, target, x, grip) {
  if (!target) return null;
  const { drop, trip, truck, place } = target.dataset;
  if (source.dataset.load === undefined) {
    const moved = { action: "move_trip", trip: Number(source.dataset.trip) };
    const lane = target.closest(".lane");
    if (target === source || drop === "hold") return null;
    if (lane) return { ...moved, truck: lane.dataset.truck, minutes: minutesAt(lane, drop === "truck" ? x - grip : x) };
    return { ...moved, truck: tripOf(Number(trip)).truck, before: Number(trip) };
  }
  const load = Number(source.dataset.load);
  if (drop === "hold") return { action: "hold", load };
  if (drop === "truck") return { action: "move", load, truck, minutes: minutesAt(target, x) };
  if (place !== undefined) return target === source ? null : { action: "move", load, trip: Number(trip), place: Number(place) };
  return tripOf(Number(trip)).stops.some((stop) => stop.key === load) ? null : { action: "move", load, trip: Number(trip) };
}

function begin(down) {
  const source = down.target.closest("[data-load], button.trip");
  if (!source || down.button !== 0 || store.locked || down.target.closest(".actions")) return;
  const ghost = byId("ghost");
  const listening = new AbortController();
  const label = source.dataset.load === undefined ? source.dataset.label : `Order ${source.dataset.label}`;
  const grip = down.clientX - source.getBoundingClientRect().left;
  let [target, x] = [null, down.clientX];

  const preview = async (over) => {
    const change = editFor(source, over, x, grip);
    fill(ghost, label);
    if (!change) return;
    over.classList.add("target");
    // Only a target that the pointer rests on is worth asking about.
    await new Promise((resolve) => setTimeout(resolve, 50));
    const reply = over === target && (await ask("preview", {}, change));
    const trouble = reply && (reply.error ?? reply.fault);
    if (reply && over === target) fill(ghost, label, !reply.error && html("b", {}, ` ${signed(reply.miles)}`), trouble && html("small", {}, `⚠ ${trouble}`));
  };

  const move = (event) => {
    if (ghost.hidden && Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) < 5) return;
    if (ghost.hidden) fill(ghost, label).hidden = false;
    document.body.classList.add("dragging");
    ghost.style.translate = `${Math.min(event.clientX + 14, innerWidth - 290)}px ${event.clientY + 12}px`;
    const over = document.elementFromPoint(event.clientX, event.clientY)?.closest("[data-drop]") ?? null;
    x = event.clientX;
    if (over === target) return;
    target?.classList.remove("target");
    preview((target = over));
  };

  const end = (drop) => {
    const change = drop && editFor(source, target, x, grip);
    listening.abort();
    target?.classList.remove("target");
    target = null;
    ghost.hidden = true;
    document.body.classList.remove("dragging");
    if (change) edit(change);
  };

  addEventListener("pointermove", move, listening);
  addEventListener("pointerup", () => end(true), listening);
  addEventListener("pointercancel", () => end(false), listening);
  addEventListener("keydown", (event) => event.key === "Escape" && end(false), listening);
}

export const startDragging = () => addEventListener("pointerdown", begin);
