// Keeps the driver's page and its scripts, so that it opens with no signal. The trips are kept by the page itself.

const CACHE = "feedroute-driver";
const PATIENCE_MS = 5000;
const SCRIPTS = ["driver", "driver-trip", "dialog", "dom", "outbox", "start", "talk", "tanks", "trip-changes", "units"];
const STYLES = ["desk", "forms", "record", "road"];
const FILES = [
  "/driver",
  ...SCRIPTS.map((name) => `/static/${name}.js`),
  ...STYLES.map((name) => `/static/${name}.css`),
];

async function fresh(request, path) {
  const cache = await caches.open(CACHE);
  const kept = await cache.match(path);
  try {
    const reply = await fetch(request, kept && { signal: AbortSignal.timeout?.(PATIENCE_MS) });
    if (reply.ok && !reply.redirected) await cache.put(path, reply.clone());
    // A proxy answers for a desk that is off.
    return reply.status >= 500 && kept ? kept : reply;
  } catch (error) {
    if (kept) return kept;
    throw error;
  }
}

self.addEventListener("install", (event) => {
  self.skipWaiting();
  event.waitUntil(Promise.all(FILES.map((path) => fresh(path, path))));
});
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (FILES.includes(pathname)) event.respondWith(fresh(event.request, pathname));
});
