// The probes: those in trouble at the top of the page, and then every one.

const RADIOS = { ble: "BLE", classic: "Classic", wifi: "Wi-Fi", unknown: "its radio" };
const DROPPED = {
  forged: "forged",
  replayed: "replayed",
  stale: "from before the hub started",
  other_key: "under another event key",
  malformed: "malformed",
  too_large: "too large",
};
const REFUSED = {
  malformed: "unreadable",
  not_named: "from sensors that the hub was not told of",
  probes_name: "under a probe's name",
  too_many: "from too many sensors",
  too_often: "repeated, or too soon after the last",
  too_old: "over a day old",
  not_saved: "that could not be saved",
};
const [CARDS_ON_A_PHONE, NAMES_ON_A_CARD] = [3, 6];

const isGone = ({ state }) => state === "silent" || state === "stopped";
const hasFix = (probe) => probe.current && probe.fix !== null && probe.fix.age_s <= probe.age_s;

// Faults that share a remedy share a line. Those of a probe that has gone can wait for its return.
function instructions(probe) {
  const faults = new Map();
  for (const [index, remedy] of probe.remedies.slice(0, isGone(probe) ? 1 : undefined).entries()) {
    faults.set(remedy, `${faults.get(remedy) ?? ""}${probe.faults[index]} `);
  }
  return [...faults];
}

const instructionLine = ([remedy, fault]) =>
  element("p", "", element("span", "fault", fault), element("span", "remedy", remedy));

function troubleCard(probes) {
  const [first] = probes;
  const names = probes.slice(0, NAMES_ON_A_CARD).flatMap(({ name }) => [", ", element("strong", "name", name)]);
  const others = probes.length - NAMES_ON_A_CARD;
  const more = others > 0 ? [" and ", Object.assign(element("a", "", `${others} more`), { href: "#health" })] : [];
  const since = probes[1] || !isGone(first) || !first.last_scan ? "" : ` since ${moment(first.last_scan)}`;
  const mark = first.unauthenticated ? [tag("unauthenticated"), " "] : [];
  const title = element("div", "", tag(first.state), " ", ...mark, ...names.slice(1), ...more, since, probes[1] ? ". Each one:" : "");
  return element("li", "", title, ...instructions(first).map(instructionLine));
}

// Leaves what has not changed, so that a screen reader does not repeat it.
function fill(id, children) {
  const text = children.map((child) => child.textContent).join("");
  if (byId(id).textContent !== text) byId(id).replaceChildren(...children);
}

function firstCheck({ probes, demo, broker_connected: hasBroker }) {
  const due = probes.filter(({ state }) => state !== "stopped");
  if (demo || due.length < 2 || due.some(({ state }) => state !== "silent")) return "";
  return hasBroker === null
    ? "Every probe is silent. First check that their files are still copied to the hub's folder."
    : "Every probe is silent. First check the site's network, and any problem shown below.";
}

// Probes that need the same thing share a card.
function showTrouble(status, old) {
  const mayBeOffDuty = ({ state, role }) => state === "stopped" && role !== "gate";
  const groups = new Map();
  for (const probe of [...status.probes].sort((a, b) => mayBeOffDuty(a) - mayBeOffDuty(b))) {
    const key = JSON.stringify([probe.state, instructions(probe)]);
    // A hub that is cut off finds every probe silent, and none of them is to blame.
    const isBlameless = old.cutOff && probe.state === "silent";
    if (probe.faults.length && !isBlameless) groups.set(key, [...(groups.get(key) ?? []), probe]);
  }
  const [all, rest] = [[...groups.values()], [...groups.values()].slice(CARDS_ON_A_PHONE)];
  byId("trouble").hidden = !all.length;
  say("trouble-everywhere", old.cutOff ? "" : firstCheck(status));
  fill("trouble-first", all.slice(0, CARDS_ON_A_PHONE).map(troubleCard));
  fill("trouble-rest", rest.map(troubleCard));
  byId("trouble-more").hidden = !rest.length;
  const others = rest.flat().length;
  say("trouble-count", `${plural(others, "more probe")} need${others === 1 ? "s" : ""} you`);
}

function probeRow(probe, old) {
  const { name, role, state, last_scan, age_s, fix, radios, behind } = probe;
  const what = role === "sensor" ? "count" : "scan";
  const facts = [age_s === null ? `No ${what}` : `Last ${what} ${old.page ? `at ${moment(last_scan)}` : ago(age_s)}`];
  if (role === "gate") facts.unshift("Gate");
  if (probe.unauthenticated) facts.unshift("Unauthenticated sensor");
  if (probe.current && !old.probes) {
    for (const { radio, heard } of radios) {
      facts.push(heard === null ? `${RADIOS[radio]} failed` : `${count(heard)} on ${RADIOS[radio]}`);
    }
    if (role === "agent") facts.push(hasFix(probe) ? "with a fix" : fix ? `last fix ${ago(fix.age_s)}` : "no fix");
  }
  if (behind) facts.push(`${plural(behind, "scan")} to come`);
  const isUnknown = old.page || (old.cutOff && state !== "stopped");
  const title = element("div", "", element("strong", "", name), tag(isUnknown ? "unknown" : state));
  const lines = isUnknown ? [] : instructions(probe).map(instructionLine);
  return element("li", "", title, element("p", "note", facts.join(" · ")), ...lines);
}

function sayDropped(id, title, dropped, reasons) {
  const told = Object.entries(dropped).filter(([, number]) => number).map(([why, number]) => `${count(number)} ${reasons[why]}`);
  say(id, told.length ? `${title} dropped: ${told.join(", ")}.` : "");
}

function showProbes({ probes, messages, sensor_messages: ofSensors }, old) {
  const kinds = !ofSensors ? "Probes" : probes.every(({ role }) => role === "sensor") ? "Sensors" : "Probes and sensors";
  const well = probes.filter(({ state }) => state === "ok").length;
  const team = old.probes ? `${kinds}: no news of them` : `${kinds}: ${well} of ${probes.length} are well`;
  say("team", probes.length ? team : `No probe ${ofSensors ? "or sensor " : ""}yet`);
  byId("probes").replaceChildren(...probes.map((probe) => probeRow(probe, old)));
  sayDropped("dropped", "Messages", messages.dropped, DROPPED);
  sayDropped("refused", "Sensors' counts", ofSensors?.dropped ?? {}, REFUSED);
}
