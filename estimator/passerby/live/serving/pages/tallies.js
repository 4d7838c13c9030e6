// A tap is [kind, Unix seconds, place, people]. Its kind is in, out, start, stop or head.
const IDLE_S = 600;
const PERIOD_S = 900;
const SLIVER_S = 120;

// The stretches in which someone was counting. One that was abandoned ends with its last tap,
// because time with the phone in a pocket would look like a gate that nobody passed.
function stretchesOf(taps) {
  const stretches = [];
  let open = null;
  for (const [kind, time, gate] of taps.filter(([each]) => each !== "head")) {
    if (open && (time - open.end > IDLE_S || time < open.start - IDLE_S)) open = null;
    if (kind === "stop") {
      if (open) Object.assign(open, { end: Math.max(open.end, time), stopped: true });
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

// Rows of [gate, start, end, in, out], cut at the quarter hours so that two lanes line up.
function periodsOf(taps) {
  return stretchesOf(taps).filter((stretch) => stretch.taps.length).flatMap((stretch) => {
    const { gate, start, end } = stretch;
    const edges = [start];
    let cut = Math.ceil((start + SLIVER_S) / PERIOD_S) * PERIOD_S;
    for (; cut <= end - SLIVER_S; cut += PERIOD_S) edges.push(cut);
    const rows = edges.map((edge, index) => [gate, edge, edges[index + 1] ?? end, 0, 0]);
    for (const [kind, time] of stretch.taps) {
      (rows.find((row) => time < row[2]) ?? rows.at(-1))[kind === "in" ? 3 : 4] += 1;
    }
    return rows;
  });
}

const headsOf = (taps) => taps.filter(([kind]) => kind === "head").map(([, time, zone, people]) => [zone, time, people]);
const iso = (time) => new Date(1000 * time).toISOString().replace(".000", "");

function csv(rows) {
  // A spreadsheet would take these for the start of a formula.
  const text = (cell) => (/^\s*[=+\-@]/.test(cell) ? `'${cell}` : `${cell}`);
  const quoted = (cell) => (/[",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return `\ufeff${rows.map((row) => row.map(text).map(quoted).join(",")).join("\r\n")}\r\n`;
}

// Nobody having tapped Out does not show that nobody left.
const handCountTable = (taps) => csv([
  ["gate", "start", "end", "people", "out"],
  ...periodsOf(taps).map(([gate, start, end, came, left]) => [gate, iso(start), iso(end), came, left || ""]),
]);

const headCountTable = (taps) => csv([
  ["time", "people", "zone"],
  ...headsOf(taps).map(([zone, time, people]) => [iso(time), people, zone]),
]);
