// Takes in what the clicker kept before it had a list of counts, and leaves that where it is.
// There, a tap was [kind, Unix seconds, place, people], of the kind in, out, start, stop or head.
const EARLIER_KEYS = ["passerby-clicker", "passerby-clicker-before"];
const QUARTER_S = 900;

function stretchesOf(taps) {
  const stretches = [];
  let open = null;
  for (const [kind, time, gate] of taps.filter(([each]) => each !== "head")) {
    if (open && (time - open.end > IDLE_S || time < open.start - IDLE_S)) open = null;
    if (kind === "stop") {
      if (open) open.end = Math.max(open.end, time);
      open = null;
      continue;
    }
    if (!open || open.gate !== gate) {
      const start = Math.max(time, stretches.at(-1)?.end - time < IDLE_S ? stretches.at(-1).end : 0);
      stretches.push((open = { gate, start, end: start + 1, taps: [] }));
    }
    open.end = Math.max(open.end, time + 1);
    if (kind !== "start") open.taps.push([kind, time]);
  }
  return stretches;
}

// The same rows of [gate, start, end, in, out] as its hub was sent, so that none counts twice.
function periodsOf(taps) {
  return stretchesOf(taps).filter((stretch) => stretch.taps.length).flatMap((stretch) => {
    const { gate, start, end } = stretch;
    const edges = [start];
    for (let cut = Math.ceil((start + 120) / QUARTER_S) * QUARTER_S; cut <= end - 120; cut += QUARTER_S) edges.push(cut);
    const rows = edges.map((edge, index) => [gate, edge, edges[index + 1] ?? end, 0, 0]);
    for (const [kind, time] of stretch.taps) {
      (rows.find((row) => time < row[2]) ?? rows.at(-1))[kind === "in" ? 3 : 4] += 1;
    }
    return rows;
  });
}

function takeInEarlier(kept) {
  const { phone, revision: version, sent, taps, places } = kept;
  if (state.earlierVersions[phone] >= version) return;
  state.earlierVersions[phone] = version;
  const heads = taps.filter(([kind]) => kind === "head").map(([, time, zone, people]) => [zone, time, time, people, 0]);
  for (const [kind, letter, rows] of [["hand", "p", periodsOf(taps)], ["head", "h", heads]]) {
    for (const [number, [place, start_s, end_s, people, out]] of rows.entries()) {
      const about = { entry: "taps", count: `c${phone}-${letter}${number}`, version, phone, kind, place, lane: laneOf(phone), lanes: 1 };
      const made = { ...about, start_s, tapped: { length_s: end_s - start_s, people, out } };
      if (countWith(made.count)) countWith(made.count).taps = made;
      else keep(made, { event: places?.hub ?? null, held: places && sent >= version ? made : null });
    }
  }
}
