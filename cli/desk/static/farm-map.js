// A map on which farms are dragged to their places.

import { button, fill, html, svg } from "./dom.js";

const [WIDTH, HEIGHT, TILE] = [1000, 520, 256];
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// The projection of street tiles, on which the world is a square of side 1.
const flat = ([lat, lon]) => [(lon + 180) / 360, 0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI)];
const degrees = ([x, y]) => [(Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) * 180) / Math.PI, x * 360 - 180];

// `moved` gets each farm that is put somewhere else, with its new latitude and longitude in `at`.
export function farmMap({ mill, farms, towns, tiles }, moved) {
  const node = svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group", "aria-label": "The farms" });
  const points = [mill, ...farms.map((farm) => farm.at)].map(flat);
  const ends = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis]))));
  const spans = ends.map(([least, most]) => Math.max(most - least, 1e-4));
  let centre = ends.map(([least, most]) => (least + most) / 2);
  let scale = 0.8 * Math.min(WIDTH / spans[0], HEIGHT / spans[1]);

  const pixel = (point) => [WIDTH, HEIGHT].map((size, axis) => size / 2 + (point[axis] - centre[axis]) * scale);
  const shifted = (point, by) => point.map((value, axis) => value + by[axis] / scale);

  // Follows a drag in the map's own pixels.
  function drag(down, move, end = () => {}) {
    down.preventDefault();
    down.stopPropagation();
    const [dragging, size] = [new AbortController(), WIDTH / node.getBoundingClientRect().width];
    const by = (event) => [(event.clientX - down.clientX) * size, (event.clientY - down.clientY) * size];
    const release = (event) => {
      dragging.abort();
      end(by(event));
    };
    addEventListener("pointermove", (event) => move(by(event)), dragging);
    addEventListener("pointerup", release, dragging);
  }

  function place(farm, by) {
    moved(Object.assign(farm, { at: degrees(shifted(flat(farm.at), by)), rough: false }));
    draw();
    node.querySelector(`[data-number="${farms.indexOf(farm)}"]`).focus({ preventScroll: true });
  }

  function mark(farm, number) {
    const [x, y] = pixel(flat(farm.at));
    const follow = ([right, down]) => own.setAttribute("transform", `translate(${x + right} ${y + down})`);
    // A mere click must not pass for a farm's true place.
    const onpointerdown = (down) => drag(down, follow, (by) => (Math.hypot(...by) > 3 ? place(farm, by) : draw()));
    const onkeydown = (event) => {
      if (!ARROWS[event.key]) return;
      event.preventDefault();
      place(
        farm,
        ARROWS[event.key].map((step) => 4 * step),
      );
    };
    const about = { class: ["place", farm.rough && "rough"], "data-number": number, tabindex: 0, role: "button" };
    const own = svg(
      "g",
      { ...about, "aria-label": `Farm ${farm.label}`, onpointerdown, onkeydown },
      svg("circle", { r: 7 }),
      svg(
        "text",
        {
          class: "farm",
          x: 10,
          y: 4 + 12 * farms.slice(0, number).filter((other) => other.rough && `${other.at}` === `${farm.at}`).length,
        },
        farm.label,
      ),
    );
    follow([0, 0]);
    return own;
  }

  function streets() {
    const zoom = Math.max(0, Math.min(17, Math.round(Math.log2(scale / TILE))));
    const [side, [left, top], images] = [scale / 2 ** zoom, pixel([0, 0]), []];
    for (let x = Math.max(0, Math.floor(-left / side)); left + x * side < WIDTH && x < 2 ** zoom; x++)
      for (let y = Math.max(0, Math.floor(-top / side)); top + y * side < HEIGHT && y < 2 ** zoom; y++) {
        const href = tiles.url.replace("{z}", zoom).replace("{x}", x).replace("{y}", y);
        images.push(svg("image", { href, x: left + x * side, y: top + y * side, width: side, height: side }));
      }
    return images;
  }

  function draw() {
    const [x, y] = pixel(flat(mill));
    const inSight = towns
      .map(([name, at]) => [name, ...pixel(flat(at))])
      .filter(([, left, top]) => left > 0 && left < WIDTH && top > 0 && top < HEIGHT);
    fill(
      node,
      tiles && streets(),
      inSight.slice(0, 40).map(([name, left, top]) => svg("text", { class: "town", x: left, y: top - 10 }, name)),
      svg("rect", { class: "mill", x: x - 7, y: y - 7, width: 14, height: 14 }),
      svg("text", { class: "name", x: x + 11, y: y + 4 }, "Mill"),
      farms.map(mark),
    );
  }

  node.addEventListener("pointerdown", (down) => {
    const from = centre;
    drag(down, ([right, below]) => {
      centre = shifted(from, [-right, -below]);
      draw();
    });
  });
  const zoom = (label, factor) => button(label, () => ((scale *= factor), draw()), { type: "button" });
  const hint = "Drag a farm to its place, or move it with the arrow keys. It counts once you save.";
  draw();
  return [
    html("p", { class: "tools" }, zoom("Zoom in", 2), zoom("Zoom out", 0.5), hint),
    node,
    html("small", {}, tiles?.credit),
  ];
}
