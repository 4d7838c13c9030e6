// Which parts of the hub's page are old, and why.

const ANSWER_MS = 6000; // The page asks four times in this long.
const COUNT_S = 180; // A large event's count takes well under a minute.
const CURRENT_MS = 600000; // As for the status's `present.current`.
const contact = { asked: null, failure: null };

// One clock may stand still while a phone sleeps, and the other may be put back.
const instant = () => [Date.now(), performance.now()];
const sinceAnswerMs = () => (contact.asked ? Math.max(...instant().map((ms, i) => ms - contact.asked[i])) : 0);
const hasLapsed = () => contact.failure !== null || sinceAnswerMs() > ANSWER_MS;
const lags = (earlier, later) => Date.parse(later) - Date.parse(earlier) > CURRENT_MS;

function whyTheCountIsOld({ present, timeline, probes: all, unauthenticated, time, demo, estimate_age_s: age_s }) {
  // The count is from the probes or from the sensors, and never from both.
  const probes = all.filter((probe) => probe.unauthenticated === unauthenticated);
  const last = (present ?? timeline.at(-1))?.time;
  if (!last) return "";
  // Scans may also come from the logs of other sensors, which are not listed as probes.
  const hasOthers = probes.every(({ last_scan }) => !last_scan || lags(last_scan, last));
  if (!hasOthers && !probes.some(({ current }) => current)) return `No new ${unauthenticated ? "counts" : "scans"} are arriving.`;
  if (age_s > COUNT_S) return "The count is stuck. If this lasts, restart the hub.";
  const isCurrent = present ? present.current : demo || !lags(last, time);
  return isCurrent ? "" : "The hub has no recent scans to count.";
}

// Each of `page`, `probes`, `count` and `map` makes those after it old too.
function whatIsOld(status, map) {
  if (!status) return { why: contact.failure ?? "" };
  // A hidden page is marked in advance, since a waking phone first shows it as it was left.
  const page = hasLapsed() || document.hidden;
  const cutOff = status.hears_probes === false;
  const [probes, ofCount] = [page || cutOff, whyTheCountIsOld(status)];
  const last = (status.present ?? status.timeline.at(-1))?.time;
  const agents = status.probes.filter(({ role }) => role === "agent");
  const noAgent = agents.length > 0 && !agents.some(({ current }) => current);
  const count = probes || ofCount !== "";
  const old = { page, cutOff, probes, count, map: count || (map !== null && (noAgent || lags(map.end, last))) };
  const from = last ? ` The count is from ${moment(last)}.` : "";
  if (page) {
    const why = contact.failure ?? (document.hidden ? "Waiting for the hub." : "The hub does not answer.");
    return { ...old, why: `${why} This page is from ${moment(status.time)}.` };
  }
  if (cutOff) return { ...old, why: `The hub is cut off from the ${status.unauthenticated ? "sensors" : "probes"}.${from}` };
  if (count) return { ...old, why: `${ofCount}${from}` };
  return { ...old, why: old.map ? `The map and its advice are old: they are from ${moment(map.end)}.` : "" };
}
