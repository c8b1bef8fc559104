// A trip's tanks from front to back, for those who load and drive it.

import { figure, html } from "./dom.js";

export const pounds = (amount) => `${figure(amount, 0)} lb`;

function tank(own) {
  const contents = own.stop
    ? [
        html("b", {}, figure(own.pounds, 0)),
        html("span", {}, own.feed),
        own.medicated && html("strong", { class: "medicated" }, "MEDICATED"),
        html("small", {}, `stop ${own.stop}`),
      ]
    : html("span", {}, "empty");
  return html("li", { class: !own.stop && "empty" }, html("small", {}, `Tank ${own.number}`), contents);
}

export const tanksOf = (trip) =>
  trip.tanks.length > 0 && html("ol", { class: "tanks", "aria-label": "Pounds in each tank" }, trip.tanks.map(tank));

export const warningsOf = (trip) => [
  trip.cleaning.map((due) => html("p", { class: "must" }, `${due.toUpperCase()} before loading`)),
  trip.faults.map((fault) => html("p", { class: "fault" }, fault)),
];
