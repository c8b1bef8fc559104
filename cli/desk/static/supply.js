// The mill's feed: its runs and its stock under the trucks' rows, and what a dispatcher says of it.

import { minutesOf } from "./clock.js";
import { replanAfter } from "./day.js";
import { cells, dialog, field, menu, openForm, table } from "./dialog.js";
import { button, byId, clock, colourOf, html, svg, tonsFigure } from "./dom.js";
import { amountIn } from "./reporting.js";
import { edit, on, store } from "./store.js";
import { address } from "./talk.js";
import { fromShown, tonsWord, unitName } from "./units.js";

const HALF_DAY = 720;
// A stop that ends up to so long before it begins is taken for a slip, and not for one that lasts until tomorrow.
const SLIP_MINUTES = 120;
const sameName = (one, other) => one.trim().toLowerCase() === other.trim().toLowerCase();
const colourOfFeed = (name) => colourOf(store.state.supply.feeds.findIndex((feed) => sameName(feed.name, name)));
const stopWords = ({ line, since, until }) =>
  `Line ${line} stands from ${clock(since)}${until === null ? ", for the rest of the day" : ` until ${clock(until)}`}`;

// Returns a row for each line and for each feed's stock, on an axis that begins at the minute `first`.
export function supplyRows({ first, span }) {
  const { supply, now } = store.state;
  const place = (minutes) => (100 * Math.max(0, Math.min(span, minutes - first))) / span;
  const between = (begin, end) => ({ left: `${place(begin)}%`, width: `${place(end) - place(begin)}%` });
  const row = (name, figures, ...lane) =>
    html(
      "div",
      { class: "truck supply" },
      html("label", { title: name }, name),
      html("div", { class: "lane" }, lane, now !== null && html("i", { class: "now", style: between(now, now) })),
      html("span", { class: "miles" }, figures),
    );

  function lineRow(line) {
    const runs = supply.runs.filter((run) => run.line === line);
    const bar = ({ feed_type: feed, start, end, tons }) => {
      const title = `${tonsFigure(tons)} t of ${feed}, ${clock(start)} to ${clock(end)}`;
      return html(
        "b",
        { class: "run", style: { ...between(start, end), background: colourOfFeed(feed) }, title },
        feed,
      );
    };
    const stopped = (stop) =>
      html("i", { class: "span out", style: between(stop.since, stop.until ?? Infinity), title: stopWords(stop) });
    const stops = supply.stops.filter((stop) => stop.line === line);
    const tons = runs.reduce((sum, run) => sum + run.tons, 0);
    return row(`Line ${line}`, `${tonsFigure(tons, 0)} t`, stops.map(stopped), runs.map(bar));
  }

  function stockRow({ name, curve, storage, until }) {
    const most = Math.max(0, ...curve.map(([, tons]) => tons));
    const left = curve.at(-1)?.[1] ?? 0;
    const corners = [[first, 0], ...curve, [first + span, left], [first + span, 0]];
    const points = corners.map(([time, tons]) => `${place(time)},${1 - tons / (storage || most || 1)}`).join(" ");
    const holds = storage === null ? "" : `, in bins of ${tonsFigure(storage, 0)} t`;
    const words = `Stock of ${name}: ${tonsFigure(most, 0)} t at most${holds}, and ${tonsFigure(left, 0)} t left at the end`;
    const chart = svg(
      "svg",
      { viewBox: "0 0 100 1", preserveAspectRatio: "none", role: "img", "aria-label": words },
      svg("title", {}, words),
      svg("polygon", { points, fill: colourOfFeed(name) }),
    );
    const lacking =
      until !== null &&
      html("i", { class: "span out", style: between(first, until), title: `No ${name} until ${clock(until)}` });
    const figures = supply.limited ? `${tonsFigure(left, 0)} t left` : "";
    return row(name, figures, lacking, supply.limited && chart);
  }

  const shown = supply.feeds.filter((feed) => feed.curve.length || feed.until !== null);
  const rows = [...supply.lines.map(lineRow), ...shown.map(stockRow)];
  return rows.length > 0 && html("div", { id: "supply", role: "group", "aria-label": "The mill's feed" }, rows);
}

// Once the plan has been told, the steady re-plan is offered at once.
async function tellAndReplan(change) {
  const reply = await edit(change, true);
  if (reply.error || !store.state.trips.length) return reply;
  dialog().close();
  setTimeout(() => replanAfter(reply.warnings));
  return reply;
}

function stockForm() {
  const { supply, now } = store.state;
  const act = (values) => {
    const typed = supply.feeds.map((feed, at) => [feed.name, values[at]]).filter(([, text]) => text.trim());
    if (!typed.length) return { error: `Type the ${unitName("tons")} of at least one feed.` };
    const tons = Object.fromEntries(typed.map(([name, text]) => [name, fromShown(amountIn(text), "tons")]));
    if (Object.values(tons).some(Number.isNaN)) return { error: "Write each as a plain number, such as 21.5." };
    return tellAndReplan({ action: "stock", tons });
  };
  const row = (feed, at) => {
    const typed = {
      name: at,
      inputmode: "decimal",
      autocomplete: "off",
      "aria-label": `${tonsWord()} of ${feed.name}`,
    };
    return html("tr", {}, cells(feed.name, `${tonsFigure(feed.stock)} t`, html("input", typed)));
  };
  const title = now === null ? "Stock at midnight, when the day begins" : `Stock at ${clock(now)}`;
  const body = [
    now === null && html("p", { class: "doubt" }, "For a count that was made later, set the time first."),
    table(["Feed", "By the plan", `Really there, ${unitName("tons")}`], supply.feeds.map(row)),
  ];
  openForm(title, body, { label: "Set the stock", act });
}

// Reads when a line runs again. A time of day is the first such after the line stopped, unless it is only just before.
const againAt = (text, since) => minutesOf(text, since + HALF_DAY - SLIP_MINUTES);

function changeStopForm(stop) {
  const tell = (until) => tellAndReplan({ action: "line_stop", line: stop.line, since: stop.since, until });
  const act = async ({ until }) => {
    const time = await againAt(until, stop.since);
    return time.error ? time : tell(time.minutes);
  };
  const body = [
    html("p", {}, `${stopWords(stop)}.`),
    html("div", { class: "fields" }, field("It runs again at", "until", "", { placeholder: "Not today" })),
  ];
  const more = button("It did not stop", () => tell(stop.since), { type: "button", class: "apart" });
  openForm(`Line ${stop.line} runs again`, body, { label: "Tell the plan", act, more });
}

function lineForm() {
  const { supply, now } = store.state;
  const act = async ({ line, since, until }) => {
    const from = await minutesOf(since, now ?? HALF_DAY);
    if (from.error) return from;
    if (from.minutes === null) return { error: "Type the time at which the line stopped." };
    const to = await againAt(until, from.minutes);
    if (to.error) return to;
    return tellAndReplan({ action: "line_stop", line: Number(line), since: from.minutes, until: to.minutes });
  };
  const lines = supply.lines.map((line) => [line, `Line ${line}`]);
  const body = [
    html(
      "div",
      { class: "fields halves" },
      menu("Which line", "line", lines),
      field("Stopped at", "since", now === null ? "" : clock(now), { placeholder: "7:30 AM", required: true }),
      field("It runs again at", "until", "", { placeholder: "Not today" }),
    ),
    html("p", { class: "soft" }, "What it made until then stays. Trucks wait for the rest."),
  ];
  openForm("A line stops", body, { label: "Tell the plan", act });
}

function feedForm() {
  const { supply, now } = store.state;
  const act = async ({ feed, until }) => {
    const time = await minutesOf(until, (now ?? 0) + HALF_DAY);
    return time.error ? time : tellAndReplan({ action: "no_feed", feed, until: time.minutes });
  };
  const lacking = ({ name, until }) => {
    const again = () => tellAndReplan({ action: "no_feed", feed: name, until: null });
    return html("p", {}, `No ${name} until ${clock(until)}. `, button("It is there now", again, { type: "button" }));
  };
  const standing = (stop) => {
    const change = button("Change", () => changeStopForm(stop), { type: "button" });
    return html("p", {}, `${stopWords(stop)}. `, change);
  };
  const names = supply.feeds.map((feed) => feed.name);
  const body = [
    supply.feeds.filter((feed) => feed.until !== null).map(lacking),
    html(
      "div",
      { class: "fields halves" },
      menu("There is no", "feed", names),
      field("until", "until", "", { placeholder: "3:00 PM", required: true }),
    ),
    html("p", { class: "soft" }, "No trip loads it before then. Trips that are loaded already stay as they are."),
    supply.stops.map(standing),
    supply.limited && html("p", {}, button("A line stops", lineForm, { type: "button" })),
  ];
  const more = supply.limited && button("Type the true stock", stockForm, { type: "button", class: "apart" });
  openForm("A feed is not there", body, { label: "Tell the plan", act, more });
}

function draw() {
  const { supply } = store.state;
  byId("feed").hidden = !supply.feeds.length;
  Object.assign(byId("production-sheet"), { hidden: !supply.limited, href: address("/production-sheet") });
}

export function startSupply() {
  byId("feed").onclick = feedForm;
  on("plan", draw);
}
