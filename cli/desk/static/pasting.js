// Reads a file or pasted rows for one of the mill's tables, and asks about its columns where it must.

import { columnQuestions, needsAsking } from "./columns.js";
import { openForm } from "./dialog.js";
import { html } from "./dom.js";
import { upload } from "./talk.js";

const answered = new Map();

// `take` gets the rows as a grid, or else the error.
export async function readRows(file, kind, take) {
  const read = (columns) => upload("mill/table", file, { kind, columns: JSON.stringify(columns) });
  const [found, grid] = [await upload("columns", file, { kind }), await read({})];
  if (!found.headers?.length || !(grid.error || needsAsking(found))) return take(grid);
  const [questions, answers] = columnQuestions(found, answered.get(kind));
  const act = async () => {
    const reply = await read(answers());
    answered.set(kind, answers());
    if (!reply.error) await take(reply);
    return reply;
  };
  const hint = "The first row must have the headers. A column that is left at “choose…” is not read.";
  const body = [grid.error && html("p", { class: "doubt" }, grid.error), html("p", {}, hint), questions];
  openForm("What is each column?", body, { label: "Use these rows", act, wide: true });
}

// Returns the cells of one row that was copied in a spreadsheet, or null for any other text.
export function oneRow(text) {
  const line = text.replace(/\r?\n$/, "");
  return line.includes("\t") && !line.includes("\n") ? line.split("\t").map((cell) => cell.trim()) : null;
}
