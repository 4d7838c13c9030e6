// The list of counts and its editor, for the counter and the organiser alike. The page supplies
// `places()`, `countWith(id)` and `correct(pairs)`, which takes each count with its changes.
const DAY_S = 86400;
const PRACTICE = "Practice only";
const on = (id, type, act) => byId(id).addEventListener(type, act);
let editing = null;

function local(time_s, style) {
  const date = new Date(1000 * time_s);
  try {
    return date.toLocaleString("en-GB", { ...style, timeZone: places().time_zone ?? undefined });
  } catch {
    return date.toLocaleString("en-GB", style); // A zone that this browser lacks.
  }
}

const clock = (time_s, second) => local(time_s, { hour: "2-digit", minute: "2-digit", second: second && "2-digit", hourCycle: "h23" });
const everywhere = (kind) => (kind === "hand" ? "All gates together" : "The whole site");
const placeName = ({ kind, place }) => (place === null ? "Practice" : place || everywhere(kind));
const lasted = (seconds) => (seconds < SHORTEST_S ? `${seconds} s` : `${count(seconds / 60)} min`);

function figures({ kind, people, out }) {
  return kind === "head" ? `Head count of ${count(people)}` : `${count(people)} in${out ? `, ${count(out)} out` : ""}`;
}

function period({ kind, start_s, end_s }) {
  const start = `${local(start_s, { day: "numeric", month: "short" })}, ${clock(start_s)}`;
  return kind === "head" ? start : `${start} to ${clock(end_s)} (${lasted(end_s - start_s)})`;
}

// A head count may also be of the room in which one fixed probe stands.
const placesFor = (kind) => [...new Set([...(kind === "head" ? places().zones : []), ...places().gates])];

// Values are JSON, which keeps practice (null) apart from everywhere ("") and from any name.
function offer(id, choices, chosen) {
  const shown = JSON.stringify(choices);
  if (byId(id).dataset.shown !== shown) {
    byId(id).replaceChildren(...choices.map(([text, value]) => new Option(text, JSON.stringify(value) ?? "")));
    byId(id).dataset.shown = shown;
  }
  if (byId(id).value !== (JSON.stringify(chosen) ?? "")) byId(id).value = JSON.stringify(chosen) ?? "";
}

const choice = (id) => JSON.parse(byId(id).value);

function offerPlaces(id, kind, chosen) {
  const names = [...new Set([...placesFor(kind), ...(chosen ? [chosen] : [])])];
  const text = (name) => (kind === "head" && !places().zones.includes(name) && places().gates.includes(name) ? `The room of probe ${name}` : name);
  const [named, all] = [names.map((name) => [text(name), name]), [everywhere(kind), ""]];
  const choices = kind === "hand" ? [[PRACTICE, null], ...named, all] : [all, ...named, [PRACTICE, null]];
  offer(id, chosen === undefined ? [["Choose where", undefined], ...choices] : choices, chosen);
}

function offerLanes(id, chosen) {
  const numbers = [...new Set([1, 2, 3, 4, 5, 6, 7, 8, chosen])];
  offer(id, numbers.map((number) => [plural(number, "phone"), number]), chosen);
}

// 2000, 2,000, 2.000, 2 000 and 2'000 are one number. Nobody counts 2.5 people.
function peopleIn(id) {
  const text = byId(id).value.normalize("NFKC").trim();
  const isWhole = /^(\d{1,8}|[1-9]\d{0,2}([.,'’ ]\d{3}){1,2})$/.test(text);
  byId(id).setCustomValidity(isWhole ? "" : "Type a whole number of people, such as 2000.");
  byId(id).oninput = () => byId(id).setCustomValidity("");
  return byId(id).reportValidity() ? Number(text.replace(/\D/g, "")) : null;
}

function remark(each, hubs) {
  const isLost = each.place && places().gates.length && !placesFor(each.kind).includes(each.place);
  return whyUnused(each) ?? hubs ?? (isLost ? "This event has no such place. Choose one from the list." : "");
}

// Rows are kept and only their text changes, or a finger could land on one that was just replaced.
function showList(id, counts, { note, action, act }) {
  const list = byId(id);
  const old = new Map([...list.children].map((row) => [row.dataset.count, row]));
  const shown = withRuns(counts).filter((each) => !each.struck || each.people || each.out || each.kind === "head");
  for (const [index, each] of shown.reverse().entries()) {
    const parts = () => [element("div", "", element("strong", ""), element("p", "note"), element("p", "why")), element("button", "", action)];
    const row = old.get(each.count) ?? element("li", "", ...parts());
    old.delete(each.count);
    row.dataset.count = each.count;
    row.className = each.struck ? "struck" : "";
    const maker = each.phone ? each.lane : "typed into the table";
    const facts = [period(each), maker, countWith(each.count).corrections.length && !each.struck && "corrected"];
    const texts = [`${figures(each)} · ${placeName(each)}`, facts.filter(Boolean).join(" · "), note(each)];
    for (const [number, text] of texts.entries()) {
      if (row.firstChild.children[number].textContent !== text) row.firstChild.children[number].textContent = text;
    }
    row.lastChild.onclick = () => act(each);
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
  }
  for (const row of old.values()) row.remove();
  return shown.length;
}

function story({ taps, corrections }) {
  const makers = { organiser: "the organiser", table: "an edit of the table" };
  const by = [...new Set(inOrder(corrections).map(({ id }) => makers[id.split("-")[0]] ?? "the counter"))];
  const first = { ...taps, ...taps.tapped };
  return by.length ? `It was corrected by ${by.join(" and ")}. As made: ${figures(first)} · ${placeName(first)}.` : "";
}

function edit(each) {
  const isHand = each.kind === "hand";
  editing = { each, seen: JSON.parse(JSON.stringify(countWith(each.count))) };
  for (const part of byId("editor").querySelectorAll(".hand")) part.hidden = !isHand;
  say("editor-title", isHand ? "Correct this count" : "Correct this head count");
  say("editor-history", story(editing.seen));
  say("edit-place-title", isHand ? "Gate" : "Zone");
  say("edit-start-title", isHand ? "From" : "At");
  say("edit-people-title", isHand ? "In" : "People");
  say("edit-strike", each.struck ? "Use it again" : "Strike it out");
  say("edit-run-title", `Move or strike out all ${each.run.length} parts of this count`);
  offerPlaces("edit-place", each.kind, each.place);
  offerLanes("edit-lanes", each.lanes);
  const values = { start: clock(each.start_s, true), end: clock(each.end_s, true), people: each.people, out: each.out };
  for (const [name, value] of Object.entries(values)) {
    byId(`edit-${name}`).value = value;
    byId(`edit-${name}`).setCustomValidity("");
  }
  byId("edit-run-choice").hidden = each.run.length < 2;
  byId("edit-run").checked = false;
  byId("editor-problem").hidden = true;
  byId("editor").showModal();
}

// The moment with this time of day that is nearest to the one that it replaces.
function timeIn(id, was_s) {
  const seconds = (text) => text.split(":").reduce((sum, part, index) => sum + part * 60 ** (2 - index), 0);
  const later_s = seconds(byId(id).value) - seconds(clock(was_s, true));
  return was_s + Math.round(later_s - DAY_S * Math.round(later_s / DAY_S));
}

function refuse(why) {
  say("editor-problem", why);
  byId("editor-problem").hidden = false;
}

async function finish(changes) {
  const { each, seen } = editing;
  const shared = Object.entries(changes).filter(([name]) => ["place", "lanes", "struck"].includes(name));
  const others = byId("edit-run").checked && shared.length ? each.run.filter((other) => other !== each) : [];
  const wanted = [[seen, changes], ...others.map((other) => [countWith(other.count), Object.fromEntries(shared)])];
  try {
    if (Object.keys(changes).length) await correct(wanted);
    byId("editor").close();
  } catch (error) {
    refuse(`It was not saved. ${error.refused ? error.message : "The hub does not answer."}`);
  }
}

on("edit-cancel", "click", () => byId("editor").close());
on("edit-strike", "click", () => finish({ struck: !editing.each.struck }));
on("editor-form", "submit", (event) => {
  event.preventDefault();
  const { each } = editing;
  const [people, out] = [peopleIn("edit-people"), peopleIn("edit-out")];
  if (people === null || out === null) return;
  const [start_s, end_s] = [timeIn("edit-start", each.start_s), timeIn("edit-end", each.end_s)];
  if (each.kind === "hand" && end_s <= start_s) return refuse("The count must end after it starts.");
  const length_s = each.kind === "hand" ? end_s - start_s : each.length_s;
  const values = { place: choice("edit-place"), lanes: choice("edit-lanes"), start_s, length_s, people, out };
  finish(Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== each[name])));
});
