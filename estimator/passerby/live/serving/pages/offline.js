// Lets the clicker's page reload with no network. It holds no data, so any copy will do.
const PAGE = new URL(`clicker${location.search}`, location.href);

addEventListener("install", (event) => {
  event.waitUntil(caches.open("clicker").then((cache) => cache.add(PAGE)).then(() => skipWaiting()));
});

addEventListener("fetch", (event) => {
  const { request } = event;
  if (request.mode === "navigate" && new URL(request.url).pathname === PAGE.pathname) {
    event.respondWith(fetch(request).catch(() => caches.match(PAGE)));
  }
});
