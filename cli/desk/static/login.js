// The page to sign in. It goes on to the page that was asked for, if that is one of the desk's own.

import { byId } from "./dom.js";
import { request } from "./talk.js";

function pageFor(role) {
  const asked = new URL(new URLSearchParams(location.search).get("next") ?? "/", location.origin);
  const own = asked.origin === location.origin && asked.pathname !== "/login";
  const forDrivers = asked.pathname === "/driver";
  if (own && (role === "dispatcher" || forDrivers === (role === "driver"))) return asked.href;
  return role === "driver" ? "/driver" : "/";
}

byId("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [answer] = await request("login", {}, Object.fromEntries(new FormData(event.target)));
  if (answer.error) Object.assign(byId("fault"), { hidden: false, textContent: answer.error });
  else location.replace(pageFor(answer.role));
});
