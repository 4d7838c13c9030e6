// The organiser's list of every phone's counts.
const REFRESH_MS = 2000;
let hub = { event: null, gates: [], zones: [] };
let counts = {};
const places = () => hub;
const countWith = (id) => counts[id];

async function exchange(entries) {
  const { event } = hub;
  hub = await deliver("counts", { event, entries });
  counts = countsOf(hub.entries);
  const note = (each) => remark(each, hub.notes[each.count]);
  const shown = showList("list", Object.values(counts), { note, action: "Change", act: edit });
  say("title", `The crew's counts${hub.name ? ` at ${hub.name}` : ""}`);
  say("about", shown ? "The newest is first. A change reaches the live count, the tables and the counter's phone." : "Nobody has counted yet.");
  if (event !== null && event !== hub.event) byId("editor").close();
}

const correct = (pairs) => exchange(pairs.map(([count, changes]) => correctionOf(count, changes, "organiser")));

async function refresh() {
  let problem = "";
  try {
    await exchange([]);
  } catch (error) {
    const since = hub.time_s ? ` This list is from ${clock(hub.time_s)}.` : "";
    problem = (error.refused ? error.message : "The hub does not answer.") + since;
  }
  say("lost", problem);
  byId("lost").hidden = !problem;
  document.body.classList.toggle("lost", Boolean(problem));
  setTimeout(refresh, REFRESH_MS);
}

byId("back").href = `./${location.search}`;
refresh();
