// The mill's page: its place, trucks, farms and clock. It is the first page that a new mill sees.

import { byId } from "./dom.js";
import { startForm, tell } from "./grid.js";
import { address, ask } from "./talk.js";

const mill = await ask("mill");
Object.assign(byId("back"), { hidden: mill.ready === false, href: address("/") });
if (mill.error) tell("fault", mill.error);
else {
  byId("heading").textContent = mill.ready ? "The mill" : "Set up your mill";
  byId("folder").textContent = `All of this is kept as ordinary files in ${mill.folder}. You can change it later.`;
  startForm("mill", mill, address("/"), "the day");
  if (mill.problem) tell("fault", mill.problem);
}
