const KEY = "passerby-clicker";
const SYNC_MS = 5000;
const LAST_EVENT_S = 12 * 3600;
const isAlone = "alone" in document.body.dataset || location.protocol === "file:";
const now = () => Math.floor(Date.now() / 1000);
const clock = (time) => new Date(1000 * time).toLocaleTimeString("en-GB");
const problems = {};
let state = fresh();
let isSyncing = false;
let isReached = true;

function fresh() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(8))];
  const phone = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return { phone, revision: 0, sent: 0, taps: [], gate: null, places: null };
}

// Read again before each change, because another tab may have counted too.
function change(edit) {
  try {
    if (!problems.storage) state = JSON.parse(localStorage.getItem(KEY)) ?? state;
  } catch {
    // Saving will report it.
  }
  edit();
  try {
    localStorage.setItem(KEY, JSON.stringify(state));
    delete problems.storage;
  } catch {
    problems.storage = "This browser cannot keep the counts. Do not close or reload the page.";
  }
  show();
}

function record(edit) {
  change(() => {
    edit();
    state.revision += 1;
  });
  navigator.vibrate?.(15);
  setTimeout(sync, 500);
}

const tidy = (name) => name.replace(/[\0-\x1f]/g, " ").trim();

function tap(kind) {
  record(() => state.taps.push([kind, now(), state.gate ?? ""]));
}

function isCounting() {
  const last = stretchesOf(state.taps).at(-1);
  return Boolean(last) && !last.stopped && now() - last.end <= IDLE_S;
}

function describe([kind, time, place, people]) {
  const what = { in: "one in", out: "one out", start: "Start", stop: "Stop" }[kind];
  return `${what ?? `a head count of ${count(people)}${place && ` in ${place}`}`} at ${clock(time)}`;
}

function showGates() {
  const names = state.places?.gates ?? [];
  const gates = names.length ? [...new Set([...names, state.gate ?? "", ""])] : [];
  byId("gate-choice").hidden = !gates.length;
  byId("gate-typed").hidden = gates.length > 0;
  const chosen = JSON.stringify([gates, state.gate]);
  if (byId("gates").dataset.shown !== chosen) {
    const options = gates.map((name) => new Option(name || "All gates together", name, false, name === state.gate));
    if (state.gate === null) options.unshift(Object.assign(new Option("Choose your gate", "", true, true), { disabled: true }));
    byId("gates").replaceChildren(...options);
    byId("gates").dataset.shown = chosen;
  }
  if (document.activeElement !== byId("gate")) byId("gate").value = state.gate ?? "";
  // One gate's people against every gate's devices would give far too few people.
  for (const id of ["in", "out", "pause"]) byId(id).disabled = state.gate === null && names.length > 1;
}

function show() {
  showGates();
  const { taps } = state;
  const here = (kind) => taps.filter((each) => each[0] === kind && each[2] === (state.gate ?? "")).length;
  say("ins", count(here("in")));
  say("outs", count(here("out")));
  say("pause", isCounting() ? "Stop" : "Start");
  byId("save-hands").disabled = !periodsOf(taps).length;
  byId("save-heads").disabled = !headsOf(taps).length;
  byId("undo").disabled = !taps.length;
  say("last", taps.length ? `Last: ${describe(taps.at(-1))}.` : "Counting starts with your first tap.");
  const isWaiting = state.sent < state.revision;
  const kept = isReached ? "Sending" : "No hub. Kept on this phone";
  say("sent", isAlone ? "Kept on this phone" : isWaiting || !isReached ? kept : "The hub has it all");
  byId("sent").className = !isAlone && (isWaiting || !isReached) ? "waiting" : "";
  say("problem", Object.values(problems).join(" "));
  byId("problem").hidden = !Object.keys(problems).length;
}

function startAfresh() {
  try {
    if (state.taps.length) localStorage.setItem(`${KEY}-before`, JSON.stringify(state));
  } catch {
    // There is no room for the old ones.
  }
  state = fresh();
}

function meet(places) {
  if (state.places && state.places.hub !== places.hub) {
    // Counts from the demo or from an earlier event must not reach this one.
    const isOld = state.sent === state.revision && now() - (state.taps.at(-1)?.[1] ?? 0) > LAST_EVENT_S;
    if (state.places.demo || isOld) startAfresh();
    state.sent = 0;
  }
  state.places = places;
  if (state.gate === null && places.gates.length === 1) [state.gate] = places.gates;
  if (Math.abs(places.time_s - now()) < 60) delete problems.clock;
  else problems.clock = "This phone and the hub disagree about the time. Check both clocks.";
}

async function sync() {
  if (isAlone || isSyncing) return;
  isSyncing = true;
  try {
    const places = await ask("clicker/places");
    change(() => meet(places));
    while (state.sent < state.revision) {
      const { phone, revision, taps } = state;
      const body = JSON.stringify({ phone, revision, periods: periodsOf(taps), heads: headsOf(taps) });
      await ask("clicker/counts", { method: "PUT", body, headers: { "Content-Type": "application/json" } });
      change(() => state.phone === phone && (state.sent = revision));
    }
    isReached = true;
    delete problems.hub;
  } catch (error) {
    isReached = false;
    if (error.refused) problems.hub = error.message;
  }
  isSyncing = false;
  show();
}

function save(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${name}-${state.phone.slice(0, 4)}.csv` }).click();
}

const on = (id, type, act) => byId(id).addEventListener(type, act);
on("in", "click", () => tap("in"));
on("out", "click", () => tap("out"));
on("pause", "click", () => tap(isCounting() ? "stop" : "start"));
on("undo", "click", () => record(() => state.taps.pop()));
on("gates", "change", ({ target: { value } }) => change(() => (state.gate = value)));
on("gate", "input", ({ target: { value } }) => change(() => (state.gate = tidy(value))));
on("head", "click", () => {
  byId("zones").replaceChildren(...(state.places?.zones ?? []).map((name) => new Option(name, name)));
  byId("people").value = "";
  byId("dialog").showModal();
});
on("cancel", "click", () => byId("dialog").close());
on("head-form", "submit", (event) => {
  event.preventDefault();
  record(() => state.taps.push(["head", now(), tidy(byId("zone").value), byId("people").valueAsNumber]));
  byId("dialog").close();
});
on("save-hands", "click", () => save("hand-counts", handCountTable(state.taps)));
on("save-heads", "click", () => save("head-counts", headCountTable(state.taps)));
on("afresh", "click", () => {
  const unsent = isAlone || state.sent < state.revision ? "Save them first: no hub has them all." : "The hub keeps them.";
  if (confirm(`Clear this phone's counts? ${unsent}`)) change(startAfresh);
});
addEventListener("storage", ({ key, newValue }) => {
  if (key === KEY && newValue) state = JSON.parse(newValue);
  show();
});
addEventListener("online", sync);

byId("copy").hidden = isAlone;
byId("file").href = `clicker.html${location.search}`;
if (!isAlone) navigator.serviceWorker?.register(`clicker-offline.js${location.search}`, { scope: "clicker" }).catch(() => {});
change(() => {});
sync();
setInterval(isAlone ? show : sync, SYNC_MS);
