// A page of fields and tables that are typed, pasted or dropped in, and saved together.

import { button, byId, count, fill, html } from "./dom.js";
import { startMany } from "./many.js";
import { oneRow, readRows } from "./pasting.js";
import { acceptFiles, ask, mayEdit, visitor } from "./talk.js";
import { columnName, fieldText, storedText, unitName, withItsUnit } from "./units.js";

const SHOWN = 100;
// The tables that were changed here, and all as this page last had them from the files.
const changed = {};
const seen = { fields: {}, tables: {} };

// Work that is not saved lasts for as long as the tab does, through reloads and other pages.
let keepDraft = () => {};

function storage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

export function tell(kind, ...lines) {
  fill(
    byId("told"),
    lines.map((line) => html("p", { class: kind }, line)),
  ).className = "";
}

// A section names its table's `kind` and `noun`, and may have `hints` for its blank cells.
// With `many`, a column can be set for many rows at once. Returns ways to change the table.
function startTable(section, first) {
  const { kind, noun, unit = "tons", ordered } = section.dataset;
  const hints = JSON.parse(section.dataset.hints ?? "{}");
  const [holder, notes, total] = [html("div", { class: "scroll" }), html("div"), html("span", { class: "soft" })];
  const search = html("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": `Search the ${kind}`,
    oninput: () => draw(),
  });
  const file = html("input", {
    type: "file",
    hidden: true,
    onchange: ({ target }) => take(target.files[0]).then(() => (target.value = "")),
  });
  let grid = first;
  const touch = () => {
    changed[kind] = grid;
    keepDraft();
  };
  const many =
    section.dataset.many &&
    startMany(noun, section.dataset.many, (edited = true) => {
      if (edited) touch();
      draw();
    });
  const blank = () => grid.columns.map((column) => (column === "unit" ? unitName(unit) : ""));
  const filled = () => grid.rows.filter((row) => isUsed(grid, row)).length;

  function rowButton(sign, label, change) {
    const click = () => {
      change();
      touch();
      draw();
    };
    return button(sign, click, { type: "button", "aria-label": label, title: label });
  }

  function line([row, at]) {
    const cell = (column, index) => {
      const oninput = ({ target }) => {
        row[index] = storedText(column, target.value);
        touch();
      };
      const onpaste = (event) => {
        const pasted = oneRow(event.clipboardData.getData("text/plain"));
        if (!pasted) return;
        event.preventDefault();
        const columns = grid.columns.slice(index, index + pasted.length);
        columns.forEach((name, by) => (row[index + by] = storedText(name, pasted[by])));
        const beyond = pasted.slice(columns.length).filter(Boolean);
        grid.warnings = beyond.length ? [`The row has no columns left for: ${beyond.join(", ")}.`] : [];
        touch();
        draw();
      };
      const label = `${columnName(column).replaceAll(" ", "_")}, row ${at + 2}`;
      return html(
        "td",
        {},
        html("input", {
          value: fieldText(column, row[index]),
          placeholder: hints[column],
          "aria-label": label,
          oninput,
          onpaste,
        }),
      );
    };
    const up =
      ordered &&
      at > 0 &&
      rowButton("↑", `Move row ${at + 2} up`, () => grid.rows.splice(at - 1, 2, row, grid.rows[at - 1]));
    const remove = rowButton("✕", `Remove row ${at + 2}`, () => grid.rows.splice(at, 1));
    const number = html("th", {}, many && many.tick([row], `Tick row ${at + 2}`), String(at + 2));
    return html("tr", {}, number, grid.columns.map(cell), html("td", {}, remove, up));
  }

  function draw(last = false) {
    const words = search.value.toLowerCase();
    const found = grid.rows.map((row, at) => [row, at]).filter(([row]) => row.join(" ").toLowerCase().includes(words));
    const heads = ["Row", ...grid.columns, ""].map((column) => html("th", {}, columnName(column)));
    if (many) {
      const all = found.map(([row]) => row);
      heads[0].prepend(many.tick(all, "Tick all the rows that the search finds"));
      many.follow(grid);
    }
    const rows = (last ? found.slice(-SHOWN) : found.slice(0, SHOWN)).map(line);
    fill(holder, html("table", { class: "grid" }, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows)));
    const shown = found.length > SHOWN ? `, of which ${SHOWN} are shown` : "";
    total.textContent = filled() ? count(filled(), noun) + shown : "";
    search.hidden = grid.rows.length < 12;
    fill(
      notes,
      grid.warnings.map((warning) => html("p", { class: "doubt" }, warning)),
    );
  }

  function replace(reply) {
    if (reply.error) return fill(notes, html("p", { class: "fault" }, reply.error));
    const before = filled();
    grid = reply;
    if (before) grid.warnings.unshift(`These take the place of the ${count(before, noun)} from before, once you save.`);
    touch();
    draw();
  }

  // Pasted rows add to those that are there, and update them.
  async function join(pasted) {
    if (pasted.error || !filled()) return replace(pasted);
    const table = (own) => [own.columns, ...own.rows.filter((row) => isUsed(own, row))];
    const reply = await ask("mill/paste", {}, { kind, into: table(grid), pasted: table(pasted) });
    if (reply.error) return replace(reply);
    grid = { ...reply, warnings: [...reply.warnings, ...pasted.warnings] };
    touch();
    draw();
    notes.firstChild.append(
      " ",
      button("Keep only the pasted rows", () => replace(pasted), { type: "button" }),
    );
  }

  const take = (given) => readRows(given, kind, join);

  function addRow() {
    grid.rows.push(blank());
    search.value = "";
    draw(true);
    holder.querySelector("tbody tr:last-child input").focus();
  }

  if (!grid.rows.length) grid.rows.push(blank());
  const tools = html(
    "div",
    { class: "tools table-tools" },
    button(`Add a ${noun}`, addRow, { type: "button" }),
    button("Choose a file", () => file.click(), { type: "button" }),
    html("span", { class: "soft" }, "or drop one here, or paste rows with their headers"),
    file,
    html("span", { class: "tools last" }, total, search),
  );
  section.append(tools, notes, many ? many.bar : "", holder);
  acceptFiles(section, take);
  draw();
  const reset = (stored) => {
    grid = stored;
    if (!grid.rows.length) grid.rows.push(blank());
    draw();
  };
  const change = (edit) => {
    edit(grid);
    touch();
    draw();
  };
  const followUnits = () => {
    grid.rows = grid.rows.map((row) => (isUsed(grid, row) ? row : blank()));
    if (grid.rows.some((row) => withUnits(grid, row).join() !== row.join())) touch();
    draw();
  };
  return { replace, reset, change, followUnits };
}

const withUnits = (grid, row) => row.map((cell, at) => withItsUnit(grid.columns[at], cell));
const isUsed = (grid, row) => row.some((cell, at) => cell.trim() && grid.columns[at] !== "unit");

function changedFields(form) {
  const edited = [...new FormData(form)].filter(
    ([name, text]) =>
      text !== fieldText(name, seen.fields[name]) || withItsUnit(name, seen.fields[name]) !== seen.fields[name],
  );
  return Object.fromEntries(edited.map(([name, text]) => [name, storedText(name, text)]));
}

const showFields = (form, fields) =>
  Object.entries(fields).forEach(([name, value]) => (form.elements[name].value = fieldText(name, value)));

// Shows the same fields and tables in other units, before anything is saved.
export function showIn(units, form, tables) {
  const fields = { ...seen.fields, ...changedFields(form) };
  document.documentElement.dataset.units = units;
  showFields(form, fields);
  Object.values(tables).forEach((table) => table.followUnits());
}

// Sends only what was changed. Resolves to the reader's doubts, or to null if nothing was saved.
async function save(form, path, confirm) {
  const rowsOf = (grid) => [grid.columns, ...grid.rows.map((row) => (isUsed(grid, row) ? withUnits(grid, row) : []))];
  const tables = Object.fromEntries(Object.entries(changed).map(([kind, grid]) => [kind, rowsOf(grid)]));
  const fields = changedFields(form);
  byId("save").disabled = true;
  const confirmed = await confirm({ fields, tables, was: seen.fields, tables_were: seen.tables });
  const reply = confirmed && !confirmed.error ? await ask(path, {}, confirmed) : confirmed;
  byId("save").disabled = false;
  if (!reply) return null;
  if (reply.error) {
    tell("fault", ...reply.error.split("\n"));
    return null;
  }
  return reply.warnings;
}

// Takes the files' own wording as what this page has seen, so that the next save is compared with that.
function see(form, given) {
  Object.keys(changed).forEach((kind) => delete changed[kind]);
  seen.fields = given.fields;
  showFields(form, given.fields);
  for (const [kind, grid] of Object.entries(given.tables))
    seen.tables[kind] = structuredClone([grid.columns, ...grid.rows]);
}

// What was changed is still set against what the page saw then, so that another window's changes since are kept.
function resume(form, draft, dropDraft) {
  for (const name of Object.keys(draft.fields)) seen.fields[name] = draft.seen.fields[name];
  for (const kind of Object.keys(draft.changed)) seen.tables[kind] = draft.seen.tables[kind];
  Object.assign(changed, draft.changed);
  showFields(form, draft.fields);
  const discard = () => {
    dropDraft();
    location.reload();
  };
  const words = "This page has changes of yours that are not saved yet. ";
  form.prepend(html("p", { id: "draft", class: "banner" }, words, button("Discard them", discard, { type: "button" })));
}

// Fills the form whose id is `path` from the server's `given`. Once it is saved, the page goes on to `next`.
// `confirm` gets what is about to be saved, and resolves to the same, to an error, or to null to save nothing.
export function startForm(path, given, next, nextName, confirm = (change) => change) {
  const form = byId(path);
  const section = (kind) => document.querySelector(`section[data-kind=${kind}]`);
  const draftName = `feedroute ${path} ${given.folder} ${visitor.name}`;
  const dropDraft = () => storage((own) => own.removeItem(draftName));
  see(form, given);
  const draft = storage((own) => JSON.parse(own.getItem(draftName)));
  if (draft) resume(form, draft, dropDraft);
  keepDraft = () => {
    const fields = changedFields(form);
    if (!Object.keys({ ...fields, ...changed }).length) dropDraft();
    else storage((own) => own.setItem(draftName, JSON.stringify({ fields, changed, seen })));
  };
  form.addEventListener("input", () => keepDraft());
  const tables = Object.entries({ ...given.tables, ...changed }).map(([kind, grid]) => [
    kind,
    startTable(section(kind), grid),
  ]);
  form.hidden = false;
  byId("save").hidden = !mayEdit;
  if (!mayEdit)
    form.addEventListener("beforeinput", (event) => event.target.type === "search" || event.preventDefault());
  form.onsubmit = async (event) => {
    event.preventDefault();
    const warnings = await save(form, path, confirm);
    if (warnings) dropDraft();
    if (warnings?.length === 0) location.assign(next);
    if (!warnings?.length) return;
    const stored = await ask(path);
    if (stored.error) return tell("fault", stored.error);
    see(form, stored);
    tables.forEach(([kind, table]) => table.reset(stored.tables[kind]));
    tell("doubt", ...warnings);
    const link = html("a", { href: next }, `go on to ${nextName}`);
    byId("told").append(html("p", {}, "All is saved. Mend what is named above, or ", link, "."));
  };
  form.onchange = () => byId("told").classList.add("old");
  form.addEventListener(
    "keydown",
    (event) => event.key === "Enter" && event.target.matches("input") && event.preventDefault(),
  );
  // A file that misses its table must not take the place of the page.
  for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
  return Object.fromEntries(tables);
}
