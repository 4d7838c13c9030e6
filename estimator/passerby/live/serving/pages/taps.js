// What the counter does to the phone's counts. Beside its entries, each count has the `event` that
// it belongs to, and what a hub or a saved file is known to hold of it: `held` and `heldIds`.
const IDLE_S = 600;
const PART_S = 1800;
const MOST_UNDONE = 200;
const NOTHING = { length_s: 0, people: 0, out: 0 };

const countWith = (id) => state.counts[id];
const ours = () => Object.values(state.counts).filter(({ event }) => event === state.event);
const earlier = () => Object.values(state.counts).filter(({ event }) => event !== state.event);
const endOf = ({ taps }) => taps.start_s + taps.tapped.length_s;
const laneOf = (phone) => `phone-${phone.slice(0, 4)}`;

function keep(taps, extras) {
  return (state.counts[taps.count] = { event: state.event, taps, corrections: [], held: null, heldIds: [], breaks: [-1, -1], ...extras });
}

function begin(kind, place, start_s, tapped, lanes = state.lanes) {
  const { phone, clock } = state;
  const about = { entry: "taps", count: `c${phone}-${digits(4)}`, version: 1, phone, kind, place, lane: laneOf(phone), lanes };
  return keep({ ...about, start_s, tapped }, { breaks: [clock.number, clock.number] });
}

function retap(each, tapped, start_s = each.taps.start_s) {
  each.taps = { ...each.taps, version: each.taps.version + 1, start_s, tapped: { ...each.taps.tapped, ...tapped } };
}

function extend(each, end_s) {
  retap(each, { length_s: Math.max(end_s - each.taps.start_s, each.taps.tapped.length_s) });
  each.breaks[1] = state.clock.number;
}

function amend(each, changes) {
  countWith(each.taps.count).corrections.push(correctionOf(each, changes, state.phone));
}

// A count that was abandoned ends with its last tap, because time with the phone in a pocket would
// look like a gate that nobody passed. One whose clock has gone back ends there too.
function underWay(time_s) {
  const open = countWith(state.open);
  return open && time_s - endOf(open) <= IDLE_S && time_s >= endOf(open) - JUMP_S ? open : null;
}

// A long count goes on in parts that end on the half hour, so that those of two lanes line up.
function carriedOn(open, time_s) {
  const edge_s = PART_S * (Math.ceil(open.taps.start_s / PART_S) + 1);
  if (time_s < edge_s) return open;
  extend(open, edge_s);
  return begin("hand", state.gate, endOf(open), NOTHING);
}

// `what` is "people", "out", or null to start without a tap.
function tap(what) {
  const time_s = now();
  const open = underWay(time_s);
  // A count that ended within this second must not overlap the next.
  const ends_s = ours().filter(({ taps }) => taps.kind === "hand").map(endOf);
  const each = open ? carriedOn(open, time_s) : begin("hand", state.gate, time_s + ends_s.includes(time_s + 1), NOTHING);
  const step = { count: each.taps.count, what, length_s: each.taps.tapped.length_s, isFirst: !open };
  state.undo = [...(open ? state.undo.slice(-MOST_UNDONE) : []), ...(what ? [step] : [])];
  extend(each, Math.max(time_s, each.taps.start_s) + 1);
  if (what) retap(each, { [what]: each.taps.tapped[what] + 1 });
  state.open = each.taps.count;
}

function stop() {
  const time_s = now();
  const open = underWay(time_s);
  if (open) extend(time_s > endOf(open) ? carriedOn(open, time_s - 1) : open, time_s);
  leave();
}

function leave() {
  Object.assign(state, { open: null, undo: [] });
}

function countHeads(place, people, replaced) {
  if (replaced) amend(replaced, { struck: true });
  const { taps } = begin("head", place, now(), { ...NOTHING, people }, 1);
  state.undo.push({ count: taps.count, what: "head", replaced: replaced?.taps.count });
  state.zone = place;
}

function undo() {
  const { count: id, what, length_s, isFirst, replaced } = state.undo.pop();
  const each = countWith(id);
  if (what !== "head") retap(each, { [what]: Math.max(each.taps.tapped[what] - 1, 0), ...(id === state.open && { length_s }) });
  if (what === "head" || (isFirst && id === state.open)) amend(each, { struck: true });
  if (replaced) amend(countWith(replaced), { struck: false });
  followCorrections();
}

const tapsSince = ({ taps }, seen) => Math.max(taps.tapped.people - seen.people, 0) + Math.max(taps.tapped.out - seen.out, 0);

// Moves the taps that were made after `seen` into a count of their own, in this event.
function splitOff(each, seen, place) {
  const { kind, lanes, start_s, tapped } = each.taps;
  const rest = Object.fromEntries(Object.entries(tapped).map(([name, value]) => [name, Math.max(value - seen[name], 0)]));
  const made = begin(kind, place, start_s + seen.length_s, rest, lanes);
  made.breaks = [...each.breaks];
  retap(each, seen);
  return made;
}

// Whoever struck out a count did not mean the taps that they had not seen. And if the count under
// way was moved, the counter is at that gate.
function followCorrections() {
  for (const each of ours().filter(({ corrections }) => corrections.length)) {
    const { struck, place, lanes, count: id } = corrected(each);
    const { seen } = inOrder(each.corrections).filter((correction) => correction.struck).at(-1) ?? {};
    const rest = struck && tapsSince(each, seen) ? splitOff(each, seen, place) : null;
    if (struck) state.undo = state.undo.filter((step) => step.count !== id);
    if (id === state.open) Object.assign(state, { gate: place, lanes, open: struck ? rest?.taps.count ?? null : id });
  }
}

const unsentTaps = (each) => (each.taps.kind === "head" ? !each.held : tapsSince(each, each.held?.tapped ?? NOTHING));

// Those of an earlier event that nothing but this phone holds, and that the counter has not been asked about.
const undecided = () => earlier().filter((each) => !each.isApart && !corrected(each).struck && unsentTaps(each));

// Brings a count from an earlier event into this one: all of it, or what its hub never got.
function adopt(each, onlyUnsent) {
  const was = corrected(each);
  const isKnown = isAlone || !was.place || !places().gates.length || placesFor(was.kind).includes(was.place);
  const place = isKnown ? was.place : null;
  if (isAlone && place) addPlace(was.kind, place);
  if (onlyUnsent && each.held) return splitOff(each, each.held.tapped, place);
  const made = begin(was.kind, place, was.start_s, { length_s: was.length_s, people: was.people, out: was.out }, was.lanes);
  made.breaks = [...each.breaks];
  amend(each, { struck: true });
  each.isMoved = true;
  return made;
}

function addPlace(kind, name) {
  const names = state.places[kind === "hand" ? "gates" : "zones"];
  if (!names.includes(name)) names.push(name);
}

function enter(event, places) {
  const goesOn = underWay(now()) && places.gates.includes(state.gate);
  if (event !== state.event) {
    if (!goesOn) Object.assign(state, { gate: null, lanes: 1 });
    Object.assign(state, { event, zone: undefined });
    leave();
  }
  state.places = places;
}
