// Times and numbers as the hub's page words them.

function inEventZone(time, style) {
  try {
    return new Date(time).toLocaleString("en-GB", { ...style, timeZone: status.time_zone ?? undefined });
  } catch {
    return new Date(time).toLocaleString("en-GB", style); // A zone that this browser lacks.
  }
}

const clock = (time, seconds) =>
  inEventZone(time, { hour: "2-digit", minute: "2-digit", second: seconds && "2-digit" });

// With its date, unless that is today's.
function moment(time) {
  const day = (of, year) => inEventZone(of, { day: "numeric", month: "short", year });
  const now = Date.parse(status.time) + sinceAnswerMs();
  return day(time, "numeric") === day(now, "numeric") ? clock(time) : `${clock(time)} on ${day(time)}`;
}

function ago(seconds) {
  if (seconds < 120) return `${count(seconds)} s ago`;
  if (seconds < 7200) return `${count(seconds / 60)} min ago`;
  return seconds < 172800 ? `${count(seconds / 3600)} h ago` : `${count(seconds / 86400)} days ago`;
}

const rough = (number) => count(+number.toPrecision(3));
const percent = (share) => (share < 0.005 ? "a sliver" : `${Math.round(100 * share)}%`);
const tag = (state) => element("span", `tag ${state}`, state.replace("-", " "));
const list = (id, texts) => byId(id).replaceChildren(...texts.map((t) => element("li", "", t)));
