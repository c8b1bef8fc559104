// While the page waits for a solver: its best plan so far, and a button to take that.

import { button, byId, count, distance, figure, fill, html, svg, tonsFigure } from "./dom.js";
import { ask } from "./talk.js";

const EVERY_MS = 400;
// A search that ends sooner is not worth a panel.
const FROM_SECONDS = 1;

const bar = html("progress", { "aria-label": "Time used" });
const time = html("p", { class: "soft" });
const words = html("div", { id: "progress-words" });
const sketch = svg("svg", { role: "img", "aria-label": "The trips of the best plan so far" });
const take = button("Take this plan", takePlan, { id: "take-plan", class: "primary" });
const panel = html("dialog", { id: "progress", "aria-label": "Planning", tabindex: -1 }, [
  html("h2", {}, "Planning"),
  bar,
  time,
  sketch,
  words,
  take,
]);
document.body.append(panel);

// A page that is opened in the middle of a search shows it too.
let search = true;
let taken = null;

async function takePlan() {
  taken = search;
  take.disabled = true;
  await ask("progress/take", { search }, {});
}

function draw(plan) {
  const points = [[0, 0], ...plan.paths.flat(), ...plan.missed];
  const [left, right] = [Math.min, Math.max].map((end) => end(...points.map(([east]) => east)));
  const [top, bottom] = [Math.min, Math.max].map((end) => end(...points.map(([, north]) => -north)));
  const dot = Math.max(right - left, bottom - top, 1) / 70;
  sketch.setAttribute("viewBox", [left - dot, top - dot, right - left + 2 * dot, bottom - top + 2 * dot].join(" "));
  const line = (path) => [[0, 0], ...path].map(([east, north]) => `${east},${-north}`).join(" ");
  fill(
    sketch,
    plan.paths.map((path) => svg("polygon", { points: line(path) })),
    plan.missed.map(([east, north]) => svg("circle", { cx: east, cy: -north, r: dot })),
  );
}

function describe(plan) {
  const left = `${count(plan.orders_left, "order")} (${tonsFigure(plan.tons_left)} t) left out`;
  const before = (miles, tons) =>
    `The plan that it replaces has ${distance(miles)}, and leaves out ${tonsFigure(tons)} t.`;
  const worse = plan.before && plan.tons_left > plan.before[1] + 0.05;
  return [
    html("p", {}, "Best so far: ", html("b", {}, distance(plan.miles)), ` in ${count(plan.trips, "trip")}.`),
    plan.orders_left ? html("p", { class: "fault" }, `${left}.`) : html("p", {}, "No order is left out."),
    plan.gap !== null && html("p", { class: "soft" }, `At most ${figure(100 * plan.gap, 2)}% above the shortest.`),
    plan.before && html("p", { class: worse ? "doubt" : "soft" }, before(...plan.before)),
    plan.may_change &&
      html("p", { class: "soft" }, "Trips that stay, or orders that follow others, may still crowd some out."),
    plan.before_top_ups && html("p", { class: "soft" }, "Trucks are still to be topped up."),
  ];
}

function show({ seconds, limit, plan }) {
  Object.assign(bar, { max: limit, value: seconds });
  const clock = seconds > limit ? "Nearly done." : `${figure(seconds, 0)} of at most ${figure(limit, 0)} seconds.`;
  fill(time, taken === search ? "Finishing the plan that you took." : clock);
  fill(words, plan ? describe(plan) : html("p", {}, "There is no plan to show yet."));
  take.disabled = !plan || taken === search;
  sketch.style.display = plan ? "" : "none";
  if (plan) draw(plan);
  if (panel.open) return;
  // Behind another dialog the button could not be clicked.
  if (document.querySelector(":modal")) panel.showModal();
  else panel.show();
  // A key that was meant for the page must not take a plan unseen.
  panel.focus();
}

async function watch() {
  const answer = search || byId("toast").classList.contains("busy") ? await ask("progress") : {};
  search = answer.search;
  if (search && answer.seconds >= FROM_SECONDS) show(answer);
  else panel.close();
  setTimeout(watch, EVERY_MS);
}

watch();
