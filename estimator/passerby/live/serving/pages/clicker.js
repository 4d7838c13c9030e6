const [SOON_MS, SELDOM_MS] = [1000, 5000];
const SAME_HEAD_COUNT_S = 600;
const isAlone = "alone" in document.body.dataset || location.protocol === "file:";
const places = () => state.places;
let left = null; // The id of the count that was under way when the gate was last changed.
let synced_ms = 0;

function correct(pairs) {
  change(() => {
    for (const [each, changes] of pairs) amend(each, changes);
    followCorrections();
  });
}

function counting(edit) {
  change(edit);
  navigator.vibrate?.(15);
}

function progress(open, time_s) {
  const head = state.undo.at(-1)?.what === "head" && corrected(countWith(state.undo.at(-1).count));
  if (head) return `${figures(head)} · ${placeName(head)}, at ${clock(head.start_s)}.`;
  if (state.gate === null) return "This is practice, and is not counted. Choose your gate to count.";
  const last = withRuns(ours()).filter(({ kind, struck }) => kind === "hand" && !struck).at(-1);
  if (!open) return (last?.place === state.gate && remark(last, countWith(last.count).note)) || "Tap Start, then tap once for each person. The screen may lock in a lull: see Help.";
  const since_s = withRuns(ours()).find((each) => each.count === state.open).run[0].start_s;
  if (time_s - since_s < SHORTEST_S) return `Counting for ${Math.max(time_s - since_s, 0)} s. Under ${SHORTEST_S / 60} minutes is too short to be used.`;
  return open.note?.includes("lanes") ? open.note : `Counting since ${clock(since_s)}. Tap Stop when you leave the gate.`;
}

function safety() {
  const isWaiting = unsent(isAlone ? ours().filter((each) => corrected(each).place !== null) : ours()).length > 0;
  if (undecided().length) return ["Taps wait for you", false];
  if (isAlone) return ours().length && !isWaiting ? ["Saved", true] : ["Kept on this phone", !isWaiting];
  if (isReached === false) return ["No hub. Kept on this phone", false];
  return isReached && !isWaiting ? ["The hub has it all", true] : ["Sending", false];
}

function show() {
  const time_s = hubTime();
  const open = underWay(time_s);
  const here = ours().map(corrected).filter(({ kind, place, struck }) => kind === "hand" && place === state.gate && !struck);
  const [said, isSafe] = safety();
  offerPlaces("gate", "hand", state.gate);
  offerLanes("lanes", state.lanes);
  document.body.classList.toggle("practice", state.gate === null);
  say("time", clock(time_s));
  say("sent", said);
  byId("sent").className = isSafe ? "" : "waiting";
  say("progress", progress(open, time_s));
  say("ins", count(here.reduce((sum, each) => sum + each.people, 0)));
  say("outs", count(here.reduce((sum, each) => sum + each.out, 0)));
  say("pause", open ? "Stop" : "Start");
  say("undo", `Undo ${{ people: "In", out: "Out", head: "head count" }[state.undo.at(-1)?.what] ?? ""}`.trim());
  byId("undo").disabled = !state.undo.length;
  const stray = countWith(left) && time_s - endOf(countWith(left)) <= IDLE_S && corrected(countWith(left));
  byId("stray").hidden = !stray || stray.struck || stray.place === state.gate || state.gate === null || !(stray.people || stray.out);
  if (stray) say("stray-text", `Your last count, ${figures(stray)}, is under ${placeName(stray)}.`);
  say("problem", Object.values(problems).join(" "));
  byId("problem").hidden = !Object.keys(problems).length;
  showQuestion();
  if (byId("counts").open) showCounts();
}

function showQuestion() {
  const waiting = undecided();
  byId("question").hidden = !waiting.length;
  if (!waiting.length) return;
  const sum = (kind, size) => waiting.filter(({ taps }) => taps.kind === kind).reduce((total, each) => total + size(each), 0);
  const [taps, heads] = [sum("hand", (each) => unsentTaps(each)), sum("head", () => 1)];
  const what = [taps && plural(taps, "tap"), heads && plural(heads, "head count")].filter(Boolean).join(" and ");
  const last_s = Math.max(...waiting.map(endOf));
  const when = `${clock(last_s)} on ${local(last_s, { day: "numeric", month: "short" })}`;
  say("question-text", `Only this phone has ${what}, made up to ${when}. Are they of this event?`);
}

function showCounts() {
  const shown = showList("list", ours(), { note: (each) => remark(each, countWith(each.count).note), action: "Change", act: edit });
  byId("none").hidden = shown > 0;
  const others = earlier().filter((each) => !each.isMoved && !corrected(each).struck);
  const bring = (each) => confirm("Move this count into this event?") && bringIn(() => [countWith(each.count)], false);
  byId("earlier").hidden = !showList("earlier-list", others, { note: () => "", action: "Move to this event", act: bring });
  for (const kind of ["hand", "head"]) byId(`save-${kind}s`).disabled = !usable(kind).length;
}

function bringIn(which, onlyUnsent) {
  const made = change(() => which().map((each) => adopt(each, onlyUnsent)));
  openCounts();
  const unplaced = withRuns(ours()).find((each) => each.place === null && made.some(({ taps }) => taps.count === each.count));
  if (unplaced) edit(unplaced);
}

function openCounts() {
  showCounts();
  if (!byId("counts").open) byId("counts").showModal();
}

// The head count that a new one may be meant to put right.
function lastHeadCount() {
  if (!byId("zone").value) return null;
  const recent = ({ kind, place, struck, start_s }) =>
    kind === "head" && !struck && place === choice("zone") && hubTime() - start_s <= SAME_HEAD_COUNT_S;
  return withRuns(ours()).filter(recent).at(-1);
}

function showHeadChoice() {
  const last = lastHeadCount();
  byId("again").hidden = byId("replace").hidden = !last;
  if (last) say("again", `You counted ${count(last.people)} here at ${clock(last.start_s)}. Does this replace it?`);
  say("record", last ? "Keep both" : "Record");
}

function save(kind) {
  const href = URL.createObjectURL(new Blob([tableOf(kind)], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${kind}-counts-${state.phone.slice(0, 4)}.csv` }).click();
  if (isAlone) change(() => ours().filter(({ taps }) => taps.kind === kind).forEach((each) => hold(each, each)));
}

// With no hub, the event is the one that the file was saved from, or a later one that the counter began.
function enterAlone() {
  const { event = "alone", gates = [], zones = [], ...about } = JSON.parse(document.body.dataset.alone || "{}");
  const current = `${event}-${state.rounds[event] ?? 0}`;
  enter(current, current === state.event ? state.places : { ...about, gates, zones });
  return event;
}

// A click waits for the finger to lift, and none comes if a second finger lands first.
for (const [id, what] of [["in", "people"], ["out", "out"]]) {
  on(id, "pointerdown", ({ button }) => button === 0 && counting(() => tap(what)));
  on(id, "click", ({ detail, pointerType }) => !detail && !pointerType && counting(() => tap(what))); // From a keyboard.
  on(id, "contextmenu", (event) => event.preventDefault());
}
on("pause", "click", () => counting(() => (underWay(now()) ? stop() : tap(null))));
on("undo", "click", () => counting(() => state.undo.length && undo()));
on("gate", "change", () => {
  const gate = choice("gate");
  change(() => {
    left = underWay(now()) ? state.open : null;
    leave();
    state.gate = gate;
  });
});
on("lanes", "change", () => {
  const lanes = choice("lanes");
  change(() => {
    const wasCounting = underWay(now());
    stop();
    state.lanes = lanes;
    if (wasCounting) tap(null);
  });
});
on("stray-move", "click", () => {
  const { run } = withRuns(ours()).find((each) => each.count === left);
  correct(run.map((each) => [countWith(each.count), { place: state.gate }]));
});
on("stray-leave", "click", () => change(() => (left = null)));
on("question-yes", "click", () => bringIn(undecided, true));
on("question-no", "click", () => change(() => undecided().forEach((each) => (each.isApart = true))));
on("head", "click", () => {
  offerPlaces("zone", "head", state.zone);
  byId("people").value = "";
  showHeadChoice();
  byId("heads").showModal();
});
on("zone", "change", showHeadChoice);
on("people", "keydown", (event) => event.key === "Enter" && lastHeadCount() && event.preventDefault());
on("head-form", "submit", (event) => {
  event.preventDefault();
  const [people, last] = [peopleIn("people"), event.submitter?.id === "replace" && lastHeadCount()];
  if (people === null) return;
  counting(() => countHeads(choice("zone"), people, last ? countWith(last.count) : null));
  byId("heads").close();
});
on("see", "click", openCounts);
on("help-button", "click", () => byId("help").showModal());
for (const button of document.querySelectorAll("[data-closes]")) button.onclick = () => button.closest("dialog").close();
on("save-hands", "click", () => save("hand"));
on("save-heads", "click", () => save("head"));
on("forget", "click", () => {
  const only = undecided().length || unsent(earlier().filter((each) => !each.isMoved)).length ? " Some are on no hub and in no file." : "";
  if (confirm(`Delete the earlier events' counts from this phone?${only}`)) change(() => earlier().forEach(({ taps }) => delete state.counts[taps.count]));
});
on("place-form", "submit", (event) => {
  event.preventDefault();
  const name = byId("place-name").value.replace(/[\0-\x1f]/g, " ").trim();
  if (name) change(() => addPlace(event.submitter.value, name));
  say("place-added", name && `${name} is now in the list.`);
  byId("place-name").value = "";
});
on("time-form", "submit", (event) => {
  event.preventDefault();
  const offset_s = (new Date(byId("true-time").value) - Date.now()) / 1000;
  change(() => setClock(offset_s, 0, true));
  byId("help").close();
});
on("afresh", "click", () => {
  if (!confirm("Start a new event? The counts so far are kept apart, under Counts.")) return;
  change(() => {
    for (const each of ours()) each.isApart = true;
    const [event, { places }] = [enterAlone(), state];
    state.rounds[event] = (state.rounds[event] ?? 0) + 1;
    leave();
    enterAlone();
    state.places = places;
  });
  byId("help").close();
});
addEventListener("storage", ({ key, newValue }) => {
  if (key === KEY && newValue && !problems.storage) state = JSON.parse(newValue);
  show();
});
addEventListener("online", sync);

byId("with-hub").hidden = isAlone;
byId("alone").hidden = !isAlone;
byId("file").href = `clicker.html${location.search}`;
if (!isAlone) navigator.serviceWorker?.register(`clicker-offline.js${location.search}`, { scope: "clicker" }).catch(() => {});
change(() => {
  for (const kept of EARLIER_KEYS.map(stored).filter(Boolean)) takeInEarlier(kept);
  if (isAlone) enterAlone();
});
sync();
setInterval(() => {
  show();
  if (performance.now() - synced_ms < SELDOM_MS && !(isReached && unsent().length)) return;
  synced_ms = performance.now();
  sync();
}, SOON_MS);
