const REFRESH_MS = 1500;
const NOUNS = { people: "People", devices: "Devices", size: "Devices with a lasting address" };
let status = null;
let map = null;
let place = null;
let shownOld = "";

function range({ estimate, low, high }) {
  if (low === null) return `about ${rough(estimate)}`;
  return high === null ? `${rough(low)} or more` : `${rough(low)} to ${rough(high)}`;
}

function showPresent({ present, grade, probes, time }, old) {
  const atLeast = grade === "at-least" && present?.low;
  byId("number").className = present && !old.count && grade !== "doubtful" ? "" : "weak";
  if (present) {
    const age = ago(Math.max(Date.parse(time) - Date.parse(present.time), 0) / 1000);
    const at = moment(present.time);
    say("counts", `${NOUNS[present.counts]} present ${old.count ? `at ${at}` : "now"}`);
    say("number", atLeast ? `At least ${rough(present.low)}` : grade === "rough" ? range(present) : rough(present.estimate));
    const when = old.page ? "." : old.count ? `. That was ${age}: there is no newer count.` : `, at ${at}.`;
    const hint = present.counts === "people" ? "" : " Devices are not people: the clicker gives those.";
    say("interval", `The 95% interval ${old.count ? "was" : "is"} ${range(present)}${when}${hint}`);
  } else {
    say("counts", old.count ? "Present" : "Present now");
    say("number", probes.length ? "No count yet" : "Waiting for scans");
    say("interval", status.warnings.length ? "The notes at the foot of the page say why." : "");
  }
  byId("grade").replaceChildren(...(present && grade ? [tag(grade), ` ${status.grade_advice}`] : []));
  byId("forgeable").hidden = !(present && status.unauthenticated);
  byId("why").hidden = !(present && grade);
  list("reasons", status.grade_reasons);
}

// A place is due the mean of its two shares, so the larger one is why it is named.
function advice({ name, crowd_share: crowd, ground_share: ground, agents_share: agents }, isOld) {
  const [is, holds] = isOld ? ["was", "held"] : ["is", "holds"];
  const why = crowd > ground ? `${holds} about ${percent(crowd)} of the crowd` : `${is} ${percent(ground)} of the ground`;
  const given = agents ? `only ${percent(agents)}` : "none";
  return element("li", "", isOld ? "" : "Go to ", element("strong", "", name),
    `${isOld ? "" : ". It"} ${why}, but got ${given} of the agents' time.`);
}

function showAdvice({ timeline, next_places: places, fixed_probes: fixed }, old) {
  say("so-far-title", old.count && timeline.length ? `Until ${moment(timeline.at(-1).time)}` : "So far");
  if (!map) return;
  const [now, then] = fixed ? ["Where the crowd is", "Where the crowd was"] : ["Where agents should go next", "Where agents were needed"];
  say("where-title", old.map ? `${then} at ${moment(map.end)}` : now);
  byId("places").replaceChildren(...places.map((each) => advice(each, old.map)));
  const spread = fixed || places.length ? "" : `The agents ${old.map ? "were" : "are"} well spread.`;
  const unknown = map.site ? "" : " The event file has no outline, so ground far from any probe is missing.";
  say("coverage", spread + unknown);
  const unnamed = drawMarks(place, status.probes, places, (probe) => !old.probes && hasFix(probe));
  say("unnamed", unnamed ? `There is no room for ${plural(unnamed, "name")}. Tap a probe to name it.` : "");
}

function drawPictures({ timeline, timeline_counts: counts, next_places: places, fixed_probes: fixed }) {
  byId("so-far").hidden = !timeline.some((point) => point.estimate !== null);
  if (!byId("so-far").hidden) {
    drawTimeline(byId("timeline"), timeline, counts === "relative", clock);
    const source = status.unauthenticated ? " It rests on unauthenticated sensors." : "";
    const relative = "How busy it has been around the probes, as a share of the peak. It is no count.";
    say("timeline-caption", NOUNS[counts] ? `${NOUNS[counts]} present, with the 95% band.${source}` : relative + source);
  }
  byId("where").hidden = !map;
  if (!map) return;
  place = drawGround(byId("map"), map, places);
  say("map-caption",
    `The crowd from ${clock(map.start)} to ${moment(map.end)}, with north at the top. Darker is denser, ` +
    `and no probe was on hatched ground. A dot is ${fixed ? "a fixed probe" : "an agent"} and a square a gate. A red one needs you, ` +
    "and a hollow one marks where it was last known to be." +
    (map.grade && map.grade !== "sound" ? ` The map's grade is ${map.grade}. ${map.grade_reasons[0]}` : ""));
}

function showRest({ event, demo, time, notice, problems, clicker, warnings }, old) {
  say("event", `${event ?? "Passerby live"}${demo ? " (demo)" : ""}`);
  say("clock", old.page ? "" : clock(time, true));
  say("notice", notice);
  if (byId("problems").textContent !== problems.join("")) {
    byId("problems").replaceChildren(...problems.map((text) => element("p", "alert", text)));
  }
  const heads = plural(clicker.head_counts, "head count");
  const unused = demo ? " In the demo, taps do not change the count." : "";
  say("clicks", `${count(clicker.in)} in, ${count(clicker.out)} out and ${heads}.${unused}`);
  byId("not-used").hidden = !clicker.not_used;
  const are = clicker.not_used === 1 ? "is" : "are";
  say("not-used", `${plural(clicker.not_used ?? 0, "count")} ${are} not used, or only in part.`);
  byId("notes").hidden = !warnings.length;
  say("notes-title", `${plural(warnings.length, "note")} on the count`);
  list("warnings", warnings);
}

function show() {
  const old = whatIsOld(status, map);
  shownOld = JSON.stringify(old);
  say("lost", old.why);
  byId("lost").hidden = !old.why;
  if (!status) return;
  const parts = {
    page: ["capacity", "trouble", "problems", "clicker"],
    probes: ["health"],
    count: ["present", "so-far", "notes"],
    map: ["where"],
  };
  for (const [part, ids] of Object.entries(parts)) {
    for (const id of ids) byId(id).classList.toggle("old", old[part]);
  }
  showRest(status, old);
  showPresent(status, old);
  showCapacity(status, old);
  showTrouble(status, old);
  showProbes(status, old);
  showAdvice(status, old);
}

async function refresh() {
  const asked = instant();
  try {
    const fresh = await ask("status.json");
    // A hub that has restarted numbers its rounds afresh.
    const isNew = fresh.round !== status?.round || hasLapsed();
    if (isNew) map = fresh.has_map ? await ask("map.geojson") : null;
    status = fresh;
    Object.assign(contact, { asked, failure: null });
    if (isNew) drawPictures(status);
  } catch (error) {
    contact.failure = error.refused ? error.message.trim() : "The hub does not answer.";
  }
  setTimeout(refresh, REFRESH_MS);
  show();
}

function showIfAged() {
  if (JSON.stringify(whatIsOld(status, map)) !== shownOld) show();
}

byId("invite").addEventListener("toggle", async () => {
  const { url, code } = await ask("invitation.json");
  Object.assign(byId("invitation"), { href: url, textContent: url });
  byId("code").toggleAttribute("hidden", !code);
  if (code) drawCode(byId("code"), code);
  const local = "Phones cannot reach this link. Start the hub with --host and this machine's address.";
  say("invitation-note", code ? "This link opens only the clicker, and shows no positions." : local);
}, { once: true });

byId("correct").search = location.search;
byId("marks").addEventListener("click", ({ target }) => {
  pickedProbe = target.closest("[data-name]")?.dataset.name;
  show();
});
addEventListener("resize", () => {
  if (status) drawPictures(status);
  show();
});
// A request that hangs, or a phone that sleeps, brings no answer to say that the page is old.
setInterval(showIfAged, REFRESH_MS / 3);
document.addEventListener("visibilitychange", showIfAged);
refresh();
