// The page of flocks and feeds: all that the forecast needs besides the readings.

import { byId } from "./dom.js";
import { startForm, tell } from "./grid.js";
import { address, ask, hush, toast } from "./talk.js";

const given = await ask("flocks");
byId("back").href = address("/bins");
if (given.error) tell("fault", given.error);
else {
  const tables = startForm("flocks", given, address("/bins"), "the bins");
  byId("fit").addEventListener("click", async () => {
    toast("Fitting…", "busy");
    tables.intake.replace(await ask("flocks/intake"));
    hush();
  });
}
