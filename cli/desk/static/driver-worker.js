// Keeps the driver's page and its scripts, so that it opens with no signal. The trips are kept by the page itself.

const CACHE = "feedroute-driver";
// Once one file has taken this long, the others come from the phone for a while.
const [PATIENCE_MS, WEAK_MS] = [1500, 15000];
let weakUntil = 0;
const SCRIPTS = [
  "driver",
  "driver-trip",
  "dialog",
  "dom",
  "keeping",
  "outbox",
  "start",
  "talk",
  "tanks",
  "trip-changes",
  "units",
];
const STYLES = ["desk", "forms", "record", "road"];
const FILES = [
  "/driver",
  ...SCRIPTS.map((name) => `/static/${name}.js`),
  ...STYLES.map((name) => `/static/${name}.css`),
];

// Resolves to the desk's file, which is kept for the next time.
async function fresh(request, path) {
  const reply = await fetch(request);
  if (reply.ok && !reply.redirected) await (await caches.open(CACHE)).put(path, reply.clone());
  return reply;
}

async function soonest(fetching, path) {
  const kept = await caches.match(path, { cacheName: CACHE });
  if (!kept) return fetching;
  if (Date.now() < weakUntil) return kept;
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS, "late"));
  const reply = await Promise.race([fetching, late]).catch(() => kept);
  if (reply === "late") weakUntil = Date.now() + WEAK_MS;
  // A proxy answers for a desk that is off, and a desk that has lost its address turns everything away.
  return reply === "late" || reply.status >= 500 || reply.status === 403 ? kept : reply;
}

self.addEventListener("install", (event) => {
  self.skipWaiting();
  event.waitUntil(Promise.all(FILES.map((path) => fresh(path, path))));
});
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (!FILES.includes(pathname)) return;
  const fetching = fresh(event.request, pathname);
  event.waitUntil(fetching.catch(() => {}));
  event.respondWith(soonest(fetching, pathname));
});
