// Scale tickets: bringing in the scale's export, and settling those that fit no one stop.

import { columnQuestions, needsAsking } from "./columns.js";
import { dialog, menu, openForm } from "./dialog.js";
import { button, count, html, orderOf, tripName } from "./dom.js";
import { stopName, tons } from "./reporting.js";
import { catchUp, edit, store } from "./store.js";
import { toast, upload } from "./talk.js";
import { weightUnits } from "./units.js";

// `asOrders` is offered where the file was only taken for tickets by its columns.
export async function ticketsForm(file, asOrders = null) {
  const found = await upload("columns", file, { kind: "tickets" });
  const [questions, answers] = found.error ? [null, () => ({})] : columnQuestions(found);
  const title = needsAsking(found) ? "Some columns are not known. Your answers are kept." : "How its columns are read";
  const columns = html("details", { open: needsAsking(found) }, html("summary", {}, title), questions);
  const unit = menu("Weights with no unit are in", "unit", [["", "the file says"], ...weightUnits()], "");
  const act = async (values) => {
    const reply = await upload("tickets", file, {
      ...(values.unit && { unit: values.unit }),
      columns: JSON.stringify(answers()),
    });
    columns.open ||= Boolean(reply.error);
    if (reply.error) return reply;
    await catchUp();
    toast([reply.message, ...reply.warnings].join(" "), reply.unsettled || reply.warnings.length ? "warn" : "");
    return reply;
  };
  const body = [
    html(
      "p",
      {},
      "Each ticket goes into the record with its truck, time, feed, weight and lot. One that fits no order, or several, is listed for you.",
    ),
    html("div", { class: "fields two" }, unit),
    questions && columns,
  ];
  const other = () => {
    dialog().close();
    asOrders();
  };
  const more =
    asOrders && html("span", { class: "joined" }, button("No, it is an order list", other, { type: "button" }));
  openForm(`Scale tickets${file.name ? ` from ${file.name}` : ""}`, body, {
    label: "Record the tickets",
    wide: true,
    act,
    more: more ?? [],
  });
}

const AS_IT_STANDS = "stands";
const SET_ASIDE = "";

export function settleForm(ticket) {
  const riding = store.state.trips.flatMap((trip) => trip.stops.map((stop) => ({ place: tripName(trip), stop })));
  const stops = [...riding, ...store.state.waiting.map((stop) => ({ place: "On no trip yet", stop }))];
  const likely = ({ stop }) => ticket.loads.includes(stop.key);
  const choice = ({ place, stop }) => {
    const words = `${place}: ${stop.pickup ? "pickup" : "order"} ${orderOf(stop)}, ${stopName(stop)}, ${tons(stop.tons)}`;
    return [
      stop.key,
      `${words}${stop.ticket ? `, has ticket ${stop.ticket}` : ""}${likely({ stop }) ? " (fits)" : ""}`,
    ];
  };
  const choices = [
    ["?", "choose…"],
    ...[...stops.filter(likely), ...stops.filter((own) => !likely(own))].map(choice),
    ...(ticket.can_stand ? [[AS_IT_STANDS, "No order: count it as it stands"]] : []),
    [SET_ASIDE, "No stop: set it aside"],
  ];
  const act = ({ load, rival }) => {
    if (load === "?") return { error: "Choose its stop." };
    const stop = load === AS_IT_STANDS ? { as_it_stands: true } : { load: load === SET_ASIDE ? null : Number(load) };
    return edit({ action: "ticket", ticket: ticket.id, both: rival === "both", ...stop }, true);
  };
  const rivals = [
    ["replace", "is replaced by this one"],
    ["both", "counts as well"],
  ];
  const fields = [
    menu("It is for", "load", choices, "?"),
    ticket.has_a_rival && menu("The earlier ticket of this number", "rival", rivals, "replace"),
  ];
  const body = [html("p", {}, `${ticket.words}. ${ticket.why}`), html("div", { class: "fields one" }, fields)];
  openForm("Settle a ticket", body, { label: "Settle it", act, wide: true });
}

export function settleAll() {
  const { tickets, closed } = store.state;
  const alone = closed ? [] : tickets.filter((ticket) => ticket.can_stand && !ticket.loads.length);
  const choices = [
    ["?", "choose…"],
    ...(alone.length ? [[AS_IT_STANDS, `Count the ${count(alone.length, "ticket")} with no order as they stand`]] : []),
    [SET_ASIDE, `Set all ${tickets.length} aside`],
  ];
  const act = ({ how }) => {
    if (how === "?") return { error: "Choose what to do with them." };
    const stand = how === AS_IT_STANDS;
    return edit(
      { action: "ticket", ticket: (stand ? alone : tickets).map((own) => own.id), as_it_stands: stand },
      true,
    );
  };
  const hint =
    "A ticket that counts as it stands is recorded for its own farm, truck and feed. One that is set aside stays in the history alone.";
  const body = [html("p", {}, hint), html("div", { class: "fields one" }, menu("What to do", "how", choices, "?"))];
  openForm("Settle all tickets", body, { label: "Settle them", act, wide: true });
}

export function feedCodeForm(code) {
  const choices = [["?", "choose…"], ...store.setting.feeds.map((feed) => [feed, feed]), [code, "a feed of its own"]];
  const act = ({ feed }) =>
    feed === "?" ? { error: "Choose its feed." } : edit({ action: "feed_code", code, feed }, true);
  const body = [
    html(
      "p",
      {},
      "The answer holds for every ticket with this name, on every day that is open. Undo does not take it back: change it on the Mill page.",
    ),
    html("div", { class: "fields one" }, menu(`The scale's “${code}” is`, "feed", choices, "?")),
  ];
  openForm("Which feed is it?", body, { label: "Remember it", act });
}
