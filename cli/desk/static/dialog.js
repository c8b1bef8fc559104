// The one dialog, and the fields of its forms.

import { button, byId, fill, html } from "./dom.js";

export const dialog = () => byId("chooser");

// `act` gets the form's values. It resolves to a reply, whose error keeps the dialog open.
export function openForm(title, body, { label, act, wide = false, cancel = "Cancel", more = [] } = {}) {
  const fault = html("p", { class: "fault", role: "alert", hidden: true });
  const go = label && html("button", { class: "primary", id: "confirm" }, label);
  const onsubmit = async (event) => {
    event.preventDefault();
    go.disabled = true;
    const reply = await act(Object.fromEntries(new FormData(form)));
    go.disabled = false;
    if (reply?.error) Object.assign(fault, { hidden: false, textContent: reply.error });
    else if (form.isConnected) dialog().close();
  };
  const buttons = html("div", { class: "buttons" }, more, button(cancel, () => dialog().close(), { type: "button" }), go);
  const form = html("form", { onsubmit }, html("h2", {}, title), html("div", { class: "body", tabindex: label ? null : 0 }, body), fault, buttons);
  fill(dialog(), form).className = wide ? "wide" : "";
  if (!dialog().open) dialog().showModal();
  return form;
}

export const field = (label, name, value = "", attributes = {}) =>
  html("label", { class: attributes.class }, label, html("input", { name, value, autocomplete: "off", ...attributes }));

export const options = (choices, chosen) =>
  choices.map((choice) => [choice].flat()).map(([value, text]) => html("option", { value, selected: value === chosen }, text ?? value));

export const menu = (label, name, choices, chosen) => html("label", {}, label, html("select", { name }, options(choices, chosen)));

export const table = (heads, rows) =>
  html("table", { class: "list" }, html("thead", {}, html("tr", {}, heads.map((head) => html("th", {}, head)))), html("tbody", {}, rows));

export const cells = (...contents) => contents.map((content) => html("td", {}, content));
