const REFRESH_MS = 1500;
const NOUNS = { people: "People", devices: "Devices", size: "Devices with a lasting address" };
const RADIOS = { ble: "BLE", classic: "Classic", wifi: "Wi-Fi", unknown: "its radio" };
const DROPPED = {
  forged: "forged",
  replayed: "replayed",
  stale: "from before the hub started",
  other_key: "under another event key",
  malformed: "malformed",
  too_large: "too large",
};
let status = null;
let map = null;
let place = null;

function clock(time, seconds) {
  const style = { hour: "2-digit", minute: "2-digit", second: seconds && "2-digit" };
  const timeZone = status.time_zone ?? undefined;
  try {
    return new Date(time).toLocaleTimeString("en-GB", { ...style, timeZone });
  } catch {
    return new Date(time).toLocaleTimeString("en-GB", style); // A zone that this browser lacks.
  }
}

function ago(seconds) {
  if (seconds < 120) return `${count(seconds)} s ago`;
  if (seconds < 7200) return `${count(seconds / 60)} min ago`;
  return seconds < 172800 ? `${count(seconds / 3600)} h ago` : `${count(seconds / 86400)} days ago`;
}

const rough = (number) => count(+number.toPrecision(3));
const percent = (share) => `${Math.round(100 * share)}%`;
const tag = (state) => element("span", `tag ${state}`, state.replace("-", " "));
const list = (id, texts) => byId(id).replaceChildren(...texts.map((t) => element("li", "", t)));

function range({ estimate, low, high }) {
  if (low === null) return `about ${rough(estimate)}`;
  return high === null ? `${rough(low)} or more` : `${rough(low)} to ${rough(high)}`;
}

function showPresent({ present, grade, probes, time }) {
  const atLeast = grade === "at-least" && present?.low;
  byId("number").className = present?.current && grade !== "doubtful" ? "" : "weak";
  if (present) {
    const age = ago(Math.max(Date.parse(time) - Date.parse(present.time), 0) / 1000);
    const at = clock(present.time);
    say("counts", `${NOUNS[present.counts]} present ${present.current ? "now" : `at ${at}`}`);
    say("number", atLeast ? `At least ${rough(present.low)}` : rough(present.estimate));
    const when = present.current ? `, at ${at}.` : `. That was ${age}: there is no newer count.`;
    const hint = present.counts === "people" ? "" : " Devices are not people: the clicker gives those.";
    say("interval", `The 95% interval is ${range(present)}${when}${hint}`);
  } else {
    say("counts", "Present now");
    say("number", probes.length ? "No count yet" : "Waiting for scans");
    say("interval", status.warnings.length ? "The notes at the foot of the page say why." : "");
  }
  byId("grade").replaceChildren(...(present && grade ? [tag(grade), ` ${status.grade_advice}`] : []));
  byId("why").hidden = !(present && grade);
  list("reasons", status.grade_reasons);
}

function probeRow({ name, role, state, age_s, fix, radios, behind, faults }) {
  const facts = [age_s === null ? "No scan" : `Scanned ${ago(age_s)}`];
  for (const { radio, heard } of radios) {
    facts.push(heard === null ? `${RADIOS[radio]} failed` : `${count(heard)} on ${RADIOS[radio]}`);
  }
  if (role === "gate") facts.push("gate");
  else facts.push(!fix ? "no fix" : fix.age_s > age_s ? `last fix ${ago(fix.age_s)}` : "with a fix");
  if (behind) facts.push(`${plural(behind, "scan")} to come`);
  const title = element("div", "", element("strong", "", name), tag(state));
  const lines = faults.map((fault) => element("p", "fault", fault));
  return element("li", "", title, element("p", "note", facts.join(" · ")), ...lines);
}

function showProbes({ probes, messages }) {
  const named = (state) => probes.filter((probe) => probe.state === state).map(({ name }) => name);
  const some = (names) => names.slice(0, 4).join(", ") + (names[4] ? ` and ${names.length - 4} more` : "");
  const trouble = [["Silent", named("silent")], ["With a fault", named("faulty")]]
    .filter(([, names]) => names.length)
    .map(([label, names]) => `${label}: ${some(names)}.`);
  byId("trouble").hidden = !trouble.length;
  say("trouble", trouble.join(" "));
  say("team", probes.length ? `Probes: ${named("ok").length} of ${probes.length} are well` : "No probe yet");
  byId("probes").replaceChildren(...probes.map(probeRow));
  const dropped = Object.entries(messages.dropped).filter(([, number]) => number);
  const told = dropped.map(([why, number]) => `${count(number)} ${DROPPED[why]}`);
  say("dropped", told.length ? `Messages dropped: ${told.join(", ")}.` : "");
}

function showPictures({ timeline, timeline_counts: counts, next_places: places }) {
  byId("so-far").hidden = !timeline.some((point) => point.estimate !== null);
  if (!byId("so-far").hidden) {
    drawTimeline(byId("timeline"), timeline, counts === "relative", clock);
    const relative = "How busy it has been around the probes, as a share of the peak. It is no count.";
    say("timeline-caption", NOUNS[counts] ? `${NOUNS[counts]} present, with the 95% band.` : relative);
  }
  byId("where").hidden = !map;
  if (!map) return;
  place = drawGround(byId("map"), map, places);
  const advice = ({ name, crowd_share, agents_share }) =>
    element("li", "", element("strong", "", name), ` has about ${percent(crowd_share)} of the crowd, `,
      agents_share ? `and ${percent(agents_share)} of the agents' time.` : "and no agent has been there lately.");
  byId("places").replaceChildren(...places.map(advice));
  const unknown = map.site ? "" : " The event file has no outline, so ground far from any agent is missing.";
  say("coverage", (places.length ? "" : "The agents are well spread.") + unknown);
  say("map-caption",
    `The crowd from ${clock(map.start)} to ${clock(map.end)}, with north at the top. Darker is denser, ` +
    "and no agent was on hatched ground. A dot is a probe, and a red ring one that has gone quiet." +
    (map.grade && map.grade !== "sound" ? ` The map's grade is ${map.grade}. ${map.grade_reasons[0]}` : ""));
}

function showRest({ event, demo, time, notice, problems, clicker, warnings }) {
  say("event", `${event ?? "Passerby live"}${demo ? " (demo)" : ""}`);
  say("clock", clock(time, true));
  say("notice", notice);
  if (byId("problems").textContent !== problems.join("")) {
    byId("problems").replaceChildren(...problems.map((text) => element("p", "alert", text)));
  }
  const heads = plural(clicker.head_counts, "head count");
  const unused = demo ? " In the demo, taps do not change the count." : "";
  say("clicks", `${count(clicker.in)} in, ${count(clicker.out)} out and ${heads}.${unused}`);
  byId("notes").hidden = !warnings.length;
  say("notes-title", `${plural(warnings.length, "note")} on the count`);
  list("warnings", warnings);
}

async function refresh() {
  try {
    const fresh = await ask("status.json");
    const isNew = fresh.round !== status?.round || document.body.classList.contains("lost");
    if (isNew) map = fresh.has_map ? await ask("map.geojson") : null;
    status = fresh;
    showRest(status);
    showPresent(status);
    showProbes(status);
    if (isNew) showPictures(status);
    if (map) drawMarks(place, status.probes, status.next_places);
    byId("lost").hidden = true;
  } catch (error) {
    const since = status ? ` Everything below is from ${clock(status.time, true)}.` : "";
    say("lost", (error.refused ? error.message : "The hub does not answer.") + since);
    byId("lost").hidden = false;
  }
  document.body.classList.toggle("lost", !byId("lost").hidden);
  setTimeout(refresh, REFRESH_MS);
}

byId("invite").addEventListener("toggle", async () => {
  const { url, code } = await ask("invitation.json");
  Object.assign(byId("invitation"), { href: url, textContent: url });
  byId("code").toggleAttribute("hidden", !code);
  if (code) drawCode(byId("code"), code);
  const local = "Phones cannot reach this link. Start the hub with --host and this machine's address.";
  say("invitation-note", code ? "This link opens only the clicker, and shows no positions." : local);
}, { once: true });

addEventListener("resize", () => {
  if (status) showPictures(status);
  if (map) drawMarks(place, status.probes, status.next_places);
});
refresh();
