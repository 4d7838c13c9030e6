// The phone's counts as the tables that the event file takes.
const iso = (time_s) => new Date(1000 * time_s).toISOString().replace(".000", "");

function csv(rows) {
  // As views/cells.py does, so that no spreadsheet takes a name for a formula.
  const text = (cell) => `${cell ?? ""}`.replace(/(^|;)(?=[ "']*[-=+@])/g, "$1'");
  const quoted = (cell) => (/[",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return `\ufeff${rows.map((row) => row.map(text).map(quoted).join(",")).join("\r\n")}\r\n`;
}

const usable = (kind) => withRuns(ours()).filter((each) => each.kind === kind && !whyUnused(each));

function tableOf(kind) {
  if (kind === "head") return csv([["time", "people", "zone"], ...usable(kind).map((each) => [iso(each.start_s), each.people, each.place])]);
  // Nobody having tapped Out does not show that nobody left.
  const row = ({ place, start_s, end_s, people, out, again, lane, lanes }) => [place, iso(start_s), iso(end_s), people, out || null, again, lane, lanes];
  return csv([["gate", "start", "end", "people", "out", "again", "lane", "lanes"], ...usable(kind).map(row)]);
}
