// Keeps counts on the hub's clock, whatever the phone's says and even if that is changed.
//
// A break is a moment at which the phone's clock may have been changed: the page was opened, or the
// clock jumped against the browser's steady timer, as it also does in sleep. A count remembers which
// break its start and its end came after, so that the next look at the hub's clock can put them right.
const JUMP_S = 2;
const MOST_BREAKS = 100;
let steadyLead_s = null;

const hubTime = () => Math.floor(Date.now() / 1000 + state.clock.offset_s);

// Only within a change, since it notes a break.
function now() {
  const lead_s = (Date.now() - performance.now()) / 1000;
  if (steadyLead_s === null || Math.abs(lead_s - steadyLead_s) > JUMP_S) {
    const jump_s = steadyLead_s === null ? null : lead_s - steadyLead_s;
    state.clock.breaks = [...state.clock.breaks.slice(-MOST_BREAKS), { number: ++state.clock.number, jump_s }];
  }
  steadyLead_s = lead_s;
  return hubTime();
}

// With `fromTheStart`, an error that no jump explains was there all along.
function setClock(offset_s, doubt_s, fromTheStart) {
  const { breaks, offset_s: was_s } = state.clock;
  const error_s = Math.round(offset_s - was_s);
  if (Math.abs(error_s) > doubt_s + 1) {
    const cause = breaks.find(({ jump_s }) => jump_s !== null && Math.abs(jump_s + error_s) <= JUMP_S + doubt_s);
    const first = cause?.number ?? (fromTheStart ? 0 : breaks.at(-1)?.number ?? Infinity);
    for (const each of Object.values(state.counts).filter(({ event }) => event === state.event || event === null)) {
      const [start_s, end_s] = each.breaks.map((number) => (number >= first ? error_s : 0));
      const length_s = each.taps.kind === "hand" ? Math.max(each.taps.tapped.length_s + end_s - start_s, 1) : 0;
      if (start_s || end_s) retap(each, { length_s }, Math.max(each.taps.start_s + start_s, 0));
    }
    state.clock.offset_s += error_s;
  }
  Object.assign(state.clock, { breaks: [], isChecked: true });
}
