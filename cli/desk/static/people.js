// The People page: who may sign in, and whether others can reach the desk.

import { cells, field, menu, openForm, table } from "./dialog.js";
import { button, byId, fill, html } from "./dom.js";
import { address, ask, toast } from "./talk.js";

const passwordField = (label) =>
  field(label, "password", "", { type: "password", autocomplete: "new-password", required: true, class: "whole" });

async function send(path, body) {
  const reply = await ask(path, {}, body);
  if (reply.message) toast(reply.message);
  if (!reply.error) await load();
  return reply;
}

function addForm(name = "", role = "dispatcher") {
  const fields = [
    field("Name", "name", name, { required: true, class: "wide" }),
    menu("Role", "role", ["dispatcher", "viewer", "driver"], role),
    passwordField("Password, of at least 8 characters"),
  ];
  const act = (values) => send("people", { action: "add", ...values });
  openForm("Add a user", html("div", { class: "fields" }, fields), { label: "Add", act });
}

function passwordForm({ name }) {
  const body = [
    html("div", { class: "fields" }, passwordField("New password, of at least 8 characters")),
    html("p", { class: "soft" }, "It ends this user's sign-ins on every phone and computer."),
  ];
  const act = (values) => send("people", { action: "password", name, ...values });
  openForm(`A new password for ${name}`, body, { label: "Change it", act });
}

function removeForm({ name }) {
  const body = html("p", {}, "The user is signed out at once. The history keeps the name.");
  openForm(`Remove ${name}?`, body, { label: "Remove", act: () => send("people", { action: "remove", name }) });
}

function userRow(user) {
  const noTruck = user.role === "driver" && !user.has_truck && "No truck has this driver. Name one on the Mill page.";
  const actions = [button("New password", () => passwordForm(user)), button("Remove", () => removeForm(user))];
  const doubt = noTruck && html("span", { class: "doubt" }, noTruck);
  return html("tr", {}, cells(user.name, [user.role, " ", doubt], html("span", { class: "actions" }, actions)));
}

function way(how, title, words, fields, port) {
  const fault = html("p", { class: "fault", role: "alert", hidden: true });
  const onsubmit = async (event) => {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(event.target));
    const reply = await send("sharing", { ...values, how, understood: "understood" in values });
    if (reply.error) Object.assign(fault, { hidden: false, textContent: reply.error });
  };
  const [url, ...more] = fields;
  const number = field("Port on this computer", "port", port, { type: "number", min: 0, max: 65535, required: true });
  return html(
    "form",
    { class: "way", id: `by-${how}`, onsubmit, "data-keep": how },
    html("h3", {}, title),
    html("p", {}, words),
    html("div", { class: "fields" }, url, number),
    more,
    fault,
    html("p", {}, html("button", {}, "Switch sharing on")),
  );
}

function sharing({ address: url, switch: own, warning, in_the_clear: clear }) {
  if (url)
    return [
      html(
        "p",
        {},
        "The desk is shared at ",
        html("b", { id: "address" }, url),
        ". Load sheets have a code that opens the drivers' page.",
      ),
      clear && html("p", { class: "doubt" }, warning),
      own &&
        html("p", { class: "soft" }, "It is shared whenever it is open on this computer, so leave this computer on."),
      own && button("Switch sharing off", () => send("sharing", { how: "off" })),
    ];
  const proxy = field("The proxy's address", "url", "", { placeholder: "https://desk.example.com", class: "wide" });
  const usual = field("The address that people use", "url", "", { placeholder: "this computer's own", class: "wide" });
  const tick = html("input", { type: "checkbox", name: "understood" });
  const accepted = html("label", { class: "doubt" }, tick, ` ${warning} I accept that.`);
  return [
    html("p", {}, "Only this computer can reach the desk. There are two ways to share it."),
    way(
      "proxy",
      "Encrypted, from anywhere",
      "Whoever looks after your computers sets up an HTTPS proxy on this one, as the manual's page on sharing shows. Phones on the road need this.",
      [proxy],
      own.port,
    ),
    way(
      "network",
      "Not encrypted, on the mill's own network",
      "This needs no set-up. Phones reach the desk only on the mill's Wi-Fi, and hold their reports until they are back.",
      [usual, accepted],
      own.port,
    ),
  ];
}

async function load() {
  const page = await ask("people");
  if (page.error) return fill(byId("banners"), html("p", { class: "banner bad" }, page.error));
  const offer = (name) => [" ", button(`Add ${name}`, () => addForm(name, "driver"))];
  fill(byId("people"), page.users.length ? table(["Name", "Role", ""], page.users.map(userRow)) : "Nobody yet.");
  fill(
    byId("drivers"),
    page.drivers.length > 0 && html("p", {}, "Drivers who cannot sign in yet:", page.drivers.map(offer)),
  );
  fill(byId("sharing"), sharing(page));
}

byId("back").href = address("/");
byId("add").addEventListener("click", () => addForm());
await load();
