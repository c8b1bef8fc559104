// Asks what each column of a file is.

import { cells, options, table } from "./dialog.js";
import { html } from "./dom.js";
import { columnName } from "./units.js";

// A header that was not understood needs the user's word.
export const needsAsking = ({ headers = [] }) => headers.some((own) => own.means === null);

// Returns a table with a menu for each header, and a function that gives the answers which differ from the desk's own.
export function columnQuestions({ headers, columns }, earlier = {}) {
  const choices = [["?", "choose…"], ["", "nothing that matters"], ...columns.map((name) => [name, columnName(name)])];
  const menus = headers.map(({ header, means }) =>
    html("select", { "aria-label": `Column ${header}` }, options(choices, earlier[header] ?? means ?? "?")),
  );
  const row = ({ header, samples }, at) => html("tr", {}, cells(html("b", {}, header), samples.join(", "), menus[at]));
  const answers = () => {
    const given = headers.map(({ header, means }, at) => [header, menus[at].value, means]);
    return Object.fromEntries(given.filter(([, value, means]) => value !== "?" && value !== means));
  };
  return [table(["Column", "Holds", "It is"], headers.map(row)), answers];
}
