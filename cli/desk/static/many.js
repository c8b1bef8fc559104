// Sets one column of a table for all the rows that are ticked.

import { button, count, fill, html } from "./dom.js";
import { columnName, storedText } from "./units.js";

// `changed` hears of each change. `usual` is the column that is offered first.
export function startMany(noun, usual, changed) {
  const ticked = new Set();
  const [column, value] = [html("select", { "aria-label": "Column to set" }), html("input", { "aria-label": "Value" })];
  const set = button("", apply, { type: "button" });
  const bar = html("div", { class: "tools many", hidden: true }, "Set", column, "to", value, set);
  value.placeholder = "blank";

  function apply() {
    ticked.forEach(
      (row) => (row[Number(column.value)] = storedText(column.selectedOptions[0].dataset.name, value.value)),
    );
    changed();
  }

  function tick(rows, label) {
    const onchange = ({ target }) => {
      rows.forEach((row) => (target.checked ? ticked.add(row) : ticked.delete(row)));
      if (rows.length > 1) changed(false);
      else showCount();
    };
    const checked = rows.length > 0 && rows.every((row) => ticked.has(row));
    return html("input", { type: "checkbox", checked, "aria-label": label, onchange });
  }

  function showCount() {
    bar.hidden = !ticked.size;
    set.textContent = `Set it for ${count(ticked.size, noun)}`;
  }

  function follow(grid) {
    const rows = new Set(grid.rows);
    ticked.forEach((row) => rows.has(row) || ticked.delete(row));
    const chosen = column.selectedOptions[0]?.dataset.name ?? usual;
    const option = (name, at) =>
      html("option", { value: at, "data-name": name, selected: name === chosen }, columnName(name));
    fill(column, grid.columns.map(option).slice(1));
    showCount();
  }

  return { bar, tick, follow };
}
