// A trip's tanks from front to back, for those who load and drive it.

import { figure, html } from "./dom.js";
import { inUnits, toShown, unitName } from "./units.js";

export const pounds = (amount) => `${figure(toShown(amount, "lb"), 0)} ${unitName("lb")}`;
export const poundsWord = () => inUnits("Pounds", "Kilograms");

function tank(own) {
  const contents = own.stop
    ? [
        html("b", {}, figure(toShown(own.pounds, "lb"), 0)),
        html("span", {}, own.feed),
        own.medicated && html("strong", { class: "medicated" }, "MEDICATED"),
        html("small", {}, `stop ${own.stop}`),
      ]
    : html("span", {}, "empty");
  return html("li", { class: !own.stop && "empty" }, html("small", {}, `Tank ${own.number}`), contents);
}

export const tanksOf = (trip) =>
  trip.tanks.length > 0 &&
  html("ol", { class: "tanks", "aria-label": `${poundsWord()} in each tank` }, trip.tanks.map(tank));

export const warningsOf = (trip) => [
  trip.cleaning.map((due) => html("p", { class: "must" }, `${due.toUpperCase()} before loading`)),
  trip.faults.map((fault) => html("p", { class: "fault" }, fault)),
];
