// The phone's store, and its exchange with the hub.
const KEY = "passerby-counts";
const MOST_SENT = 200;
const problems = {};
let isSyncing = false;
let isReached = null;
let state = {
  format: 1, phone: digits(8), event: null, places: { gates: [], zones: [] }, gate: null, lanes: 1, open: null, undo: [], counts: {},
  clock: { offset_s: 0, number: 0, breaks: [], isChecked: false }, earlierVersions: {}, rounds: {},
};

function stored(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null; // Saving will report it.
  }
}

// Read again before each change, because another tab may have counted too.
function change(edit) {
  if (!problems.storage) state = stored(KEY) ?? state;
  now();
  const result = edit();
  try {
    localStorage.setItem(KEY, JSON.stringify(state));
    delete problems.storage;
  } catch {
    problems.storage = "This browser cannot keep the counts. Do not close or reload the page.";
  }
  show();
  return result;
}

function unsent(counts = ours()) {
  return counts.flatMap(({ taps, corrections, held, heldIds }) => [
    ...(held?.version >= taps.version ? [] : [taps]),
    ...corrections.filter(({ id }) => !heldIds.includes(id)),
  ]);
}

function hold(each, held) {
  Object.assign(each, { held: held?.taps ?? null, heldIds: held?.corrections.map(({ id }) => id) ?? [] });
}

// Each reply says all that the hub holds, so whatever it has lost is sent again.
function takeReply({ entries, notes, time_s, event, ...places }, asked_ms, answered_ms) {
  enter(event, places);
  setClock(time_s - (asked_ms + answered_ms) / 2000, Math.abs(answered_ms - asked_ms) / 2000, !state.clock.isChecked);
  const theirs = countsOf(entries);
  for (const [id, { taps, corrections }] of Object.entries(theirs)) {
    const each = Object.assign(countWith(id) ?? keep(taps), { event });
    if (taps.version > each.taps.version) each.taps = taps;
    each.corrections.push(...corrections.filter((one) => !each.corrections.some((own) => own.id === one.id)));
  }
  for (const each of ours()) {
    hold(each, theirs[each.taps.count]);
    each.note = notes[each.taps.count];
  }
  followCorrections();
}

async function sync() {
  if (isAlone || isSyncing) return;
  isSyncing = true;
  try {
    let entries;
    do {
      entries = change(() => unsent().slice(0, MOST_SENT));
      const phones = [state.phone, ...Object.keys(state.earlierVersions).slice(-9)];
      const asked_ms = Date.now();
      const reply = await deliver("clicker/counts", { event: state.event, entries, phones });
      const answered_ms = Date.now();
      isReached = true;
      delete problems.hub;
      change(() => takeReply(reply, asked_ms, answered_ms));
    } while (entries.length === MOST_SENT);
  } catch (error) {
    isReached = false;
    if (error.refused) problems.hub = error.message;
  }
  isSyncing = false;
  show();
}
