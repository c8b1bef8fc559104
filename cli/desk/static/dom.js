// Building elements. Text always goes in as text, never as markup.

import { noteState } from "./keeping.js";
import { toShown, unitName } from "./units.js";

export const byId = (id) => document.getElementById(id);

function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value === null || value === undefined) continue;
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.entries(value).forEach(([key, setting]) => node.style.setProperty(key, setting));
    else if (name === "class") node.setAttribute(name, [value].flat().filter(Boolean).join(" "));
    else node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  const restore = node.isConnected && node.tagName !== "DIALOG" && node instanceof HTMLElement && noteState(node);
  node.replaceChildren(...children.flat(3).filter((child) => child || child === 0));
  if (restore) restore();
  return node;
}

export const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export const button = (label, onclick, attributes = {}) => html("button", { onclick, ...attributes }, label);

const formats = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);
export const figure = (value, digits = 1) => formats[digits].format(value);
export const tonsFigure = (tons, digits) => figure(toShown(tons, "tons"), digits);
export const milesFigure = (miles, digits) => figure(toShown(miles, "miles"), digits);
export const distance = (miles, digits, unit = "miles") => `${milesFigure(miles, digits)} ${unitName(unit)}`;
export const signed = (miles) => `${toShown(miles, "miles") <= -0.05 ? "−" : "+"}${distance(Math.abs(miles), 1, "mi")}`;
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
export const tripName = (trip) => `Truck ${trip.truck}, trip ${trip.number}`;

// Times are minutes that have passed since midnight. On the night when the clocks change, `change` says when and by how much.
export const wallClock = { date: null, change: null, amPm: document.documentElement.dataset.amPm === "true" };

// As the mill writes it: "13:05" or "1:05 PM", and "next day" after midnight. `short` is for a scale of hours.
export function clock(minutes, short = false) {
  const [at, by] = wallClock.change ?? [Infinity, 0];
  const whole = Math.max(0, onTheWall(minutes));
  const again = by < 0 && Math.round(minutes) >= at && Math.round(minutes) < at - by;
  const [days, hours] = [Math.floor(whole / 1440), Math.floor(whole / 60) % 24];
  const past = short && wallClock.amPm && whole % 60 === 0 ? "" : `:${pad(whole % 60)}`;
  const time = wallClock.amPm ? `${hours % 12 || 12}${past} ${hours < 12 ? "AM" : "PM"}` : pad(hours) + past;
  if (!short && days > 1 && wallClock.date) return `${laterDay(days)} ${time}`;
  return time + (again ? " (2nd)" : "") + (short || !days ? "" : days === 1 ? " next day" : ` +${days} days`);
}

// Only within the week ahead does a weekday alone say which day is meant.
const laterDay = (days) => dayName(dayAfter(wallClock.date, days)).slice(0, 3) + (days < 7 ? "" : ` ${dateText(dayAfter(wallClock.date, days))}`);

const onTheWall = (minutes) => Math.round(minutes) + (wallClock.change && Math.round(minutes) >= wallClock.change[0] ? wallClock.change[1] : 0);

export function dayAndTimeToType(minutes) {
  const [days, rest] = [Math.floor(onTheWall(minutes) / 1440), onTheWall(minutes) % 1440];
  return rest ? `${dayAfter(wallClock.date, days)} ${clock(minutes, true)}` : `${dayAfter(wallClock.date, days - 1)} 24:00`;
}

// A deadline at the end of a later day is that day: "Thu".
export function deadlineText(minutes) {
  const wall = onTheWall(minutes);
  return wallClock.date && wall > 1440 && wall % 1440 === 0 ? laterDay(wall / 1440 - 1) : clock(minutes);
}

export const hoursAndMinutes = (minutes) => (minutes <= 90 ? `${Math.round(minutes)} min` : `${Math.floor(Math.round(minutes) / 60)} h ${Math.round(minutes) % 60} min`);

const COLOURS = ["#0b6e8a", "#b4530f", "#3f7d2c", "#7b4397", "#2f55b5", "#8a6d00", "#a8326e", "#1d7a68"];
export const colourOf = (index) => COLOURS[Math.max(index, 0) % COLOURS.length];

const pad = (number) => String(number).padStart(2, "0");
export const isoDate = (date) => `${date.getFullYear()}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
export const dayAfter = (iso, days = 1) => isoDate(new Date(new Date(`${iso}T12:00`).getTime() + days * 864e5));
const dayFirst = document.documentElement.dataset.dayFirst === "true";
export const dateText = (iso) => (dayFirst ? iso.split("-").toReversed().join("/") : iso);
export const dayName = (iso) => new Date(`${iso}T12:00`).toLocaleDateString(dayFirst ? "en-GB" : "en-US", { weekday: "short", month: "short", day: "numeric", year: "numeric" });

// "2026-11-18T13:05…" as the mill writes its times.
export function dateAndTime(iso) {
  const [, date, hours, rest] = iso.match(/^(.{10})(?:[T ](\d\d)(:\d\d))?/);
  if (!hours) return dateText(date);
  return `${dateText(date)} ${wallClock.amPm ? `${hours % 12 || 12}${rest} ${hours < 12 ? "AM" : "PM"}` : hours + rest}`;
}

// A load that no longer fits its order has an id of its own in the plan. People know it by the order that it was for.
export const orderOf = (stop) => stop.loaded_for ?? stop.order;
