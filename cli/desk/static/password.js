// The page on which users change their own passwords.

import { byId } from "./dom.js";
import { ask } from "./talk.js";

const DONE = "Your password is changed. On other phones and computers you must sign in again.";

byId("password").addEventListener("submit", async (event) => {
  event.preventDefault();
  const { again, ...given } = Object.fromEntries(new FormData(event.target));
  const { error } = again === given.new ? await ask("password", {}, given) : { error: "The two new ones differ." };
  Object.assign(byId("told"), { textContent: error ?? DONE, className: error ? "fault" : "" });
  event.target.hidden = !error;
});
