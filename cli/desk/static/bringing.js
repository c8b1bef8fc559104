// Bringing in an order list. Nothing counts until what was understood has been seen.

import { cells, dialog, openForm, options, table } from "./dialog.js";
import { byId, count, dayName, fill, html, isoDate, tonsFigure } from "./dom.js";
import { farmName, houseOf, tonsOf, windowOf } from "./orders.js";
import { catchUp, on, store } from "./store.js";
import { ticketsForm } from "./tickets.js";
import { acceptFiles, ask, goTo, hush, toast, upload } from "./talk.js";
import { tonsWord, weightUnits } from "./units.js";

const NAMES = { order: "ticket", feed_type: "feed", kind: "delivery or pickup", ready: "feed ready at", earliest: "not before", deadline: "deliver by", deadline_date: "due date", window: "delivery hours" };

async function bring(file) {
  if (dialog().open) return;
  toast("Reading…", "busy");
  const reply = await upload("lists/offer", file);
  if (reply.tickets) return hush(), ticketsForm(file, () => review(reply.offer));
  return reply.error ? toast(reply.error, "bad") : review(reply.offer);
}

function effect({ date, orders, tons, counts, changes }) {
  const row = (order) => html("tr", { class: order.change }, cells(order.change, order.id, farmName(order.farm), houseOf(order), [order.kind === "pickup" && "PICKUP ", order.feed_type], tonsOf(order), order.what || windowOf(order)));
  const told = Object.entries(counts).filter(([, number]) => number).map(([change, number]) => `${number} ${change}`);
  return [
    html("p", { class: "summary" }, html("b", {}, dayName(date)), `: ${count(orders, "order")}, ${tonsFigure(tons)} t. ${told.join(", ") || "Nothing changes"}.`),
    changes.length > 0 && table(["", "Ticket", "Farm", "House", "Feed", tonsWord(), ""], changes.map(row)),
  ];
}

async function review(offer) {
  const answers = { offer, date: null, mode: null, columns: {}, unit: null, overrule: false };
  let dateOffered = false;
  const body = html("div");
  let needsUnit = false;
  const answer = (change) => (event) => (change(event.target.value), read());

  const draw = (reading) => {
    needsUnit ||= reading.needs_unit;
    const columns = [["?", "choose…"], ["", "nothing that matters"], ...reading.columns.map((name) => [name, NAMES[name] ?? name.replace("_", " ")])];
    const setColumn = (header) => (name) => (name === "?" ? delete answers.columns[header] : (answers.columns[header] = name));
    const stranger = ({ header, samples }) =>
      html("tr", {}, cells(html("b", {}, header), samples.join(", "), html("select", { "aria-label": `Column ${header}`, onchange: answer(setColumn(header)) }, options(columns, answers.columns[header] ?? "?"))));
    const mode = (value, text) =>
      html("label", { class: "choice" }, html("input", { type: "radio", name: "mode", value, checked: (answers.mode ?? (reading.asks === "mode" ? null : "replace")) === value, onchange: answer((chosen) => (answers.mode = chosen)) }), text);
    fill(
      body,
      reading.undated && html("p", {}, html("label", {}, "The list has no date. It is for ", html("input", { type: "date", value: answers.date, onchange: answer((date) => (answers.date = date || null)) }))),
      reading.earlier.length > 0 && html("p", {}, `The day has orders from ${reading.earlier.join(" and ")}. This list `, mode("replace", "replaces them"), mode("add", "adds to them")),
      reading.strangers.length > 0 && [html("p", {}, "These columns are not known, and are not read unless you say what they are. Your answer is kept for later lists."), table(["Column", "Holds", "It is"], reading.strangers.map(stranger))],
      needsUnit && html("p", {}, html("label", {}, "Quantities with no unit are always in ", html("select", { onchange: answer((unit) => (answers.unit = unit || null)) }, options([["", "choose…"], ...weightUnits()], answers.unit ?? "")))),
      reading.problem && html("p", { class: "fault" }, reading.problem),
      reading.warnings.map((warning) => html("p", { class: "doubt" }, warning)),
      !reading.asks && (reading.keeps_hand_changes || answers.overrule) && html("p", {}, html("label", {}, html("input", { type: "checkbox", checked: answers.overrule, onchange: answer(() => (answers.overrule = !answers.overrule)) }), " Let the list's news replace what was changed or cancelled by hand")),
      !reading.asks && reading.days.map(effect),
    );
    byId("confirm").disabled = Boolean(reading.problem || reading.asks);
  };

  const act = async () => {
    toast("Taking in the orders…", "busy");
    const reply = await ask("lists/take", {}, answers);
    if (reply.error) hush();
    else if (reply.date !== store.state.key) goTo(reply.date);
    else await catchUp().then(() => toast("The list is in."));
    return reply;
  };

  let latest = 0;
  async function read() {
    const turn = ++latest;
    const reading = await ask("lists/read", {}, answers);
    if (reading.error) return toast(reading.error, "bad");
    if (reading.asks === "date" && !dateOffered) {
      dateOffered = true;
      answers.date = (store.state.working && store.state.date) || isoDate(new Date());
      return read();
    }
    if (turn !== latest) return;
    hush();
    if (!body.isConnected) {
      openForm(reading.name, body, { label: "Use these orders", act, wide: true });
      dialog().addEventListener("close", () => ask("lists/drop", {}, { offer }), { once: true });
    }
    draw(reading);
  }
  return read();
}

export function startBringing() {
  const asked = new Set();
  acceptFiles(document, bring);
  byId("bring").onclick = byId("bring-first").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => target.files.length && bring(target.files[0]).then(() => (target.value = ""));
  byId("weigh").onclick = () => ((byId("ticket-file").value = ""), byId("ticket-file").click());
  byId("ticket-file").onchange = ({ target }) => target.files.length && ticketsForm(target.files[0]);
  on("setting", () => {
    const offer = store.setting.offers.find((number) => !asked.has(number));
    if (!offer || dialog().open) return;
    asked.add(offer);
    review(offer);
  });
}
