// The map. Legs to and from the mill are faint, so that sixty trips read as groups of farms.

import { byId, colourOf, fill, orderOf, svg, tonsFigure, tripName } from "./dom.js";
import { choose, chosenTrips, on, store, tell } from "./store.js";
import { ask } from "./talk.js";
import { fromShown, toShown, unitName } from "./units.js";

const view = { x: 0, y: 0, scale: 1 };
const MILL = { x: 0, y: 0 };
// Farms are named once the map is zoomed in this far, or at once if they are this few.
const [NAMED_ZOOM, NAMED_FARMS] = [1.4, 30];
let [towns, fitted] = [[], 1];

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].map((digit) => digit * power).find((step) => step >= rough);
}

class Chart {
  constructor(node, working) {
    Object.assign(this, { node, working, base: svg("g"), top: svg("g", { class: "chosen-layer" }) });
    fill(node, this.base, this.top);
    node.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    node.addEventListener("pointerdown", (event) => this.pan(event));
  }

  get plan() {
    return this.working ? store.state : store.other;
  }

  pixel({ x, y }) {
    return [this.width / 2 + (x - view.x) * view.scale, this.height / 2 - (y - view.y) * view.scale];
  }

  line(points) {
    return `M${points.map((point) => this.pixel(point).map((value) => value.toFixed(1))).join("L")}`;
  }

  farms = (trip) => trip.stops.map((stop) => store.farms.get(stop.farm));
  whole = (trip) => trip.road?.map(([x, y]) => ({ x, y })) ?? [MILL, ...this.farms(trip), MILL];

  draw() {
    if (!this.plan || !store.setting) return;
    ({ width: this.width, height: this.height } = this.node.getBoundingClientRect());
    const trucks = new Map(store.state.trucks.map((truck, index) => [truck.id, index]));
    const trips = this.plan.trips;
    const spokes = trips.filter((trip) => !trip.road).map(this.farms).map((farms) => this.line([farms[0], MILL, farms.at(-1)]));
    const [x, y] = this.pixel(MILL);
    const size = trips.length > 200 ? 0.55 : 1;
    fill(
      this.base,
      this.tiles(),
      this.rings(x, y),
      this.names(x, y),
      svg("path", { class: "spokes", d: spokes.join(""), opacity: Math.min(0.3, 3 / Math.sqrt(trips.length + 1)) * size }),
      svg("g", { class: "trips" }, trips.map((trip) => this.trip(trip, colourOf(trucks.get(trip.truck) ?? 0), size))),
      this.working && store.state.waiting.map((load) => this.leftOut(load)),
      svg("rect", { class: "mill", x: x - 7, y: y - 7, width: 14, height: 14 }),
      svg("text", { class: "name", x: x + 11, y: y + 4 }, "Mill"),
      this.scaleBar(),
    );
    this.mark();
  }

  trip(trip, colour, size) {
    const pick = (event) => (this.working ? choose(trip.key, event.ctrlKey || event.metaKey) : chooseOther(trip.key));
    const dots = trip.stops.map((stop) => {
      const farm = store.farms.get(stop.farm);
      const [cx, cy] = this.pixel(farm);
      const title = svg("title", {}, `${farm.label}\nOrder ${orderOf(stop)}, ${tonsFigure(stop.tons)} t\n${tripName(trip)}`);
      const r = size * (3 + Math.min(2.5, stop.tons / 7));
      return svg("circle", { cx, cy, r, "data-load": this.working && stop.key, "data-label": stop.order }, title);
    });
    const [x, y] = this.pixel(store.farms.get(trip.stops[0].farm));
    return svg(
      "g",
      { color: colour, onclick: pick, "data-drop": this.working && "trip", "data-trip": this.working && trip.key },
      svg("path", { class: ["links", trip.road && "road"], d: this.line(trip.road ? this.whole(trip) : this.farms(trip)) }),
      dots,
      trip.faults.length > 0 && svg("text", { class: "name warn", x: x + 7, y: y - 6 }, "⚠"),
    );
  }

  // Each name that has room: farms first, and then towns, the largest first.
  names(millX, millY) {
    const taken = [[millX - 8, millY - 8, millX + 40, millY + 8]];
    const place = (point, text, kind, offset) => {
      const [x, y] = this.pixel(point);
      const width = 6.2 * text.length;
      const left = offset ? x + offset : x - width / 2;
      const margin = offset ? 0 : 22;
      const box = [left - margin, y - 7 - margin / 2, left + width + margin, y + 7 + margin / 2];
      if (left < 0 || left + width > this.width || y < 8 || y > this.height - 8 || taken.length > 300) return null;
      if (taken.some((other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3])) return null;
      taken.push(box);
      return svg("text", { class: kind, x: left, y: y + 4 }, text);
    };
    // A farm whose orders may all wait has no mark to put a name to.
    const marked = new Set([...this.plan.trips.flatMap((trip) => trip.stops), ...store.state.waiting].map((load) => load.farm));
    const farms = store.setting.farms.filter((farm) => marked.has(farm.id));
    const named = view.scale > NAMED_ZOOM * fitted || farms.length <= NAMED_FARMS;
    return [named ? farms.map((farm) => place(farm, farm.label, "farm", 8)) : [], towns.map((town) => place(town, town.name, "town", 0))];
  }

  leftOut(load) {
    const [x, y] = this.pixel(store.farms.get(load.farm));
    const cross = { class: "left-out", d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10`, "data-load": load.key, "data-label": load.order };
    return svg("path", cross, svg("title", {}, `Order ${load.order}, left out`));
  }

  rings(cx, cy) {
    const reach = Math.max(1e-3, ...store.setting.farms.map((farm) => Math.hypot(farm.x, farm.y)));
    const step = fromShown(roundStep(toShown(Math.max(reach / 6, 1e-3), "mi")), "mi");
    return Array.from({ length: Math.ceil(reach / step) }, (_, ring) => {
      const r = (ring + 1) * step * view.scale;
      const label = svg("text", { x: cx + r + 3, y: cy - 3 }, `${+toShown((ring + 1) * step, "mi").toPrecision(3)} ${unitName("mi")}`);
      return [svg("circle", { class: "ring", cx, cy, r }), label];
    });
  }

  scaleBar() {
    const miles = fromShown(roundStep(toShown(50 / view.scale, "mi")), "mi");
    const north = store.setting.sketched ? "sketched from the table of distances" : "↑ N";
    return [
      svg("path", { class: "scale", d: `M12 ${this.height - 16}v5h${miles * view.scale}v-5` }),
      svg("text", { x: 12, y: this.height - 21 }, `${+toShown(miles, "mi").toPrecision(3)} ${unitName("mi")} · ${north}`),
    ];
  }

  tiles() {
    const tiles = store.setting.tiles;
    if (!tiles) return [];
    const z = Math.max(0, Math.min(17, Math.round(Math.log2((tiles.world * view.scale) / 256))));
    const side = (tiles.world * view.scale) / 2 ** z;
    const [left, top] = this.pixel({ x: tiles.west, y: tiles.north });
    const images = [];
    for (let x = Math.max(0, Math.floor(-left / side)); left + x * side < this.width && x < 2 ** z; x++) {
      for (let y = Math.max(0, Math.floor(-top / side)); top + y * side < this.height && y < 2 ** z; y++) {
        const href = tiles.url.replace("{z}", z).replace("{x}", x).replace("{y}", y);
        images.push(svg("image", { href, x: left + x * side, y: top + y * side, width: side, height: side, opacity: 0.6 }));
      }
    }
    return images;
  }

  mark() {
    if (!this.plan) return;
    const trips = this.working ? chosenTrips() : this.plan.trips.filter((trip) => trip.key === store.otherChosen);
    this.node.classList.toggle("has-choice", trips.length > 0);
    fill(
      this.top,
      trips.map((trip) => [
        svg("path", { class: "route", d: this.line(this.whole(trip)) }),
        trip.stops.map((stop, index) => {
          const [x, y] = this.pixel(store.farms.get(stop.farm));
          const handle = this.working && { "data-load": stop.key, "data-label": stop.order, "data-drop": "trip", "data-trip": trip.key };
          return svg("g", { class: "pin", ...handle }, svg("circle", { cx: x, cy: y, r: 9 }), svg("text", { x, y: y + 4 }, String(index + 1)));
        }),
      ]),
    );
  }

  wheel(event) {
    event.preventDefault();
    const box = this.node.getBoundingClientRect();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, event.clientX - box.left - this.width / 2, event.clientY - box.top - this.height / 2);
  }

  pan(down) {
    if (down.target.closest("[data-load], .trips")) return;
    const from = { ...view };
    const dragging = new AbortController();
    const move = (event) => {
      view.x = from.x - (event.clientX - down.clientX) / view.scale;
      view.y = from.y + (event.clientY - down.clientY) / view.scale;
      redraw();
    };
    const release = () => {
      dragging.abort();
      if (view.x === from.x && view.y === from.y) choose(null);
    };
    addEventListener("pointermove", move, dragging);
    addEventListener("pointerup", release, dragging);
  }
}

export function chooseOther(key) {
  store.otherChosen = key;
  tell("other");
}

const charts = [new Chart(byId("map"), true), new Chart(byId("other-map"), false)];
let frame;

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => charts.forEach((chart) => chart.draw()));
}

function zoom(factor, right = 0, down = 0) {
  view.x += (right / view.scale) * (1 - 1 / factor);
  view.y -= (down / view.scale) * (1 - 1 / factor);
  view.scale *= factor;
  redraw();
}

function fit() {
  if (!store.state) return;
  const places = [MILL, ...store.setting.farms];
  const [xs, ys] = [places.map((place) => place.x), places.map((place) => place.y)];
  const span = (values) => Math.max(Math.max(...values) - Math.min(...values), 0.1);
  const middle = (values) => (Math.max(...values) + Math.min(...values)) / 2;
  const { width, height } = byId("map").getBoundingClientRect();
  const scale = Math.min(Math.max(width - 50, 50) / span(xs), Math.max(height - 50, 50) / span(ys));
  Object.assign(view, { x: middle(xs), y: middle(ys), scale });
  fitted = scale;
  charts.forEach((chart) => chart.draw());
}

export function startMap() {
  byId("zoom-in").onclick = () => zoom(1.5);
  byId("zoom-out").onclick = () => zoom(1 / 1.5);
  byId("zoom-fit").onclick = fit;
  on("setting", () => {
    byId("credit").textContent = store.setting.tiles?.credit ?? "";
    if (view.scale === fitted) fit();
  });
  ask("towns").then((reply) => ((towns = reply.error ? [] : reply), redraw()));
  new ResizeObserver(fit).observe(byId("map"));
  on("plan", () => charts[0].draw());
  on("choice", () => charts[0].mark());
  on("other", () => charts[1].draw());
}
