// A count is {taps, corrections}: the entries that clicker/entries.py describes and adds up alike.
const SHORTEST_S = 120;
const CORRECTABLE = ["place", "lane", "lanes", "start_s", "length_s", "people", "out", "again", "struck"];

const inOrder = (corrections) => [...corrections].sort((a, b) => a.version - b.version || (a.id < b.id ? -1 : 1));

function corrected({ taps, corrections }) {
  const now = { ...taps, ...taps.tapped, again: null, struck: false };
  for (const correction of inOrder(corrections)) {
    for (const name of CORRECTABLE.filter((each) => each in correction)) {
      const value = correction[name];
      now[name] = name in taps.tapped ? Math.max(value + taps.tapped[name] - correction.seen[name], 0) : value;
    }
  }
  return { ...now, end_s: now.start_s + Math.max(now.length_s, 1) };
}

const digits = (bytes) => [...crypto.getRandomValues(new Uint8Array(bytes))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

function correctionOf({ taps, corrections }, changes, maker) {
  const version = Math.max(0, ...corrections.map((each) => each.version)) + 1;
  return { entry: "correction", count: taps.count, version, id: `${maker}-${digits(6)}`, seen: { ...taps.tapped }, ...changes };
}

function countsOf(entries) {
  const counts = {};
  for (const entry of entries) {
    if (entry.entry === "taps") counts[entry.count] = { taps: entry, corrections: [] };
    else counts[entry.count].corrections.push(entry);
  }
  return counts;
}

// Each corrected count gains its `run`: the counts that it follows, or that follow it, with no break.
function withRuns(counts) {
  const ending = new Map();
  return counts.map(corrected).sort((a, b) => a.start_s - b.start_s).map((each) => {
    const at = (time_s) => JSON.stringify([each.kind, each.place, each.lane, each.lanes, each.struck, time_s]);
    each.run = ending.get(at(each.start_s)) ?? [];
    each.run.push(each);
    ending.delete(at(each.start_s));
    if (each.kind === "hand") ending.set(at(each.end_s), each.run);
    return each;
  });
}

// What a phone can tell by itself. The hub also knows of the other lanes.
function whyUnused({ kind, struck, place, run }) {
  if (struck) return "This count is struck out.";
  if (place === null) return "This is practice, and is not used.";
  if (kind === "head") return null;
  if (!run.some((each) => each.people || each.out || !each.phone)) return "This count is unused: nobody was tapped in or out.";
  const tooShort = `This count is unused: it lasted under ${SHORTEST_S / 60} minutes, which is too short to mean anything.`;
  return run.at(-1).end_s - run[0].start_s < SHORTEST_S ? tooShort : null;
}
