const token = new URLSearchParams(location.search).get("token");
const byId = (id) => document.getElementById(id);
const count = (number) => Math.round(number).toLocaleString("en");
const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

// Strings become text nodes, so that a name is never read as markup.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Rewriting text that has not changed would make a screen reader repeat it.
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

async function ask(path, options = {}) {
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const stop = new AbortController();
  setTimeout(() => stop.abort(), 10000);
  const response = await fetch(path, { ...options, headers, signal: stop.signal });
  if (!response.ok) throw Object.assign(new Error(await response.text()), { refused: true });
  return response.status === 204 ? null : response.json();
}

const deliver = (path, value) => ask(path, { method: "POST", body: JSON.stringify(value), headers: { "Content-Type": "application/json" } });
