const SHADES = ["#fff8e1", "#fee7a6", "#fdc669", "#f99b45", "#e8682b", "#b83a16"];
const METRES_A_DEGREE = 111195;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Drawn in the screen's own pixels, so that labels keep their size on a phone.
function resize(svg, height) {
  svg.setAttribute("viewBox", `0 0 ${svg.clientWidth} ${height}`);
  svg.setAttribute("height", height);
}

function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value);
}

const polyline = (points) => `M${points.map((xy) => xy.map((v) => v.toFixed(1))).join("L")}`;

function drawTimeline(svg, timeline, isShare, clock) {
  const [left, right, top, bottom] = [52, svg.clientWidth - 18, 8, 160];
  resize(svg, bottom + 22);
  const points = timeline.map((point) => ({ ...point, ms: Date.parse(point.time) }));
  const [first, last] = [points[0].ms, points.at(-1).ms];
  const peak = Math.max(...points.map((point) => point.estimate ?? 0), 1);
  const highest = Math.min(Math.max(...points.map((point) => point.high ?? 0), peak), 2 * peak);
  const step = isShare ? 0.25 : Math.max(roundUp(highest / 5), 1);
  const most = isShare ? 1 : step * Math.ceil(highest / step);
  const x = (ms) => left + ((right - left) * (ms - first)) / (last - first || 1);
  const y = (value) => bottom - ((bottom - top) * Math.min(value, most)) / most;
  const parts = [];
  for (let value = 0; value <= most; value += step) {
    const label = isShare ? `${value * 100}%` : count(value);
    parts.push(shape("path", { class: "grid", d: `M${left} ${y(value)}H${right}` }));
    parts.push(shape("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, label));
  }
  const steps = [1, 5, 15, 30, 60, 120, 180, 360, 720, 1440].map((minutes) => minutes * 60000);
  const tick = steps.find((ms) => x(first + ms) - left >= 55) ?? steps.at(-1) * 7;
  for (let ms = Math.ceil(first / tick) * tick; ms <= last; ms += tick) {
    parts.push(shape("text", { x: x(ms), y: bottom + 17, "text-anchor": "middle" }, clock(ms)));
  }
  const runs = [[]]; // Time that no probe covered is a gap.
  for (const point of points) point.estimate === null ? runs.push([]) : runs.at(-1).push(point);
  for (const run of runs.filter((each) => each.length)) {
    const edge = (value) => run.map((point) => [x(point.ms), y(value(point))]);
    const lows = edge((point) => point.low ?? point.estimate);
    const highs = edge((point) => point.high ?? (point.low === null ? point.estimate : most));
    parts.push(shape("path", { class: "band", d: `${polyline([...highs, ...lows.reverse()])}Z` }));
    parts.push(shape("path", { class: "line", d: `${polyline(edge((p) => p.estimate))}h0` }));
  }
  svg.replaceChildren(...parts);
}

const ringsOf = ({ type, coordinates }) => (type === "Polygon" ? coordinates : coordinates.flat());

// Draws the crowd, and returns the function that places a longitude and latitude on it.
function drawGround(svg, map, nextPlaces) {
  const corners = map.features.flatMap((feature) => ringsOf(feature.geometry).flat());
  const [lon0, lat0] = corners[0];
  const metres = ([lon, lat]) => [
    (((lon - lon0 + 540) % 360) - 180) * Math.cos((lat0 * Math.PI) / 180) * METRES_A_DEGREE,
    (lat0 - lat) * METRES_A_DEGREE,
  ];
  const flat = corners.map(metres);
  const extreme = (pick) => [0, 1].map((i) => flat.reduce((a, xy) => pick(a, xy[i]), flat[0][i]));
  const [[west, north], [east, south]] = [extreme(Math.min), extreme(Math.max)];
  const [margin, width] = [12, svg.clientWidth];
  const scale = Math.min((width - 2 * margin) / (east - west), 440 / (south - north));
  const [left, height] = [(width - scale * (east - west)) / 2, scale * (south - north) + 3 * margin];
  resize(svg, height);
  const place = (degrees) => {
    const [x, y] = metres(degrees);
    return [left + scale * (x - west), margin + scale * (y - north)];
  };
  const outline = (geometry) => ringsOf(geometry).map((ring) => `${polyline(ring.map(place))}Z`);
  const density = ({ properties }) => properties.share / (properties.area_m2 || Infinity);
  const densest = map.features.reduce((most, feature) => Math.max(most, density(feature)), 0);
  const [shaded, unseen] = [SHADES.map(() => []), []];
  for (const feature of map.features) {
    const shade = Math.floor(Math.sqrt(density(feature) / densest) * SHADES.length);
    shaded[Math.min(shade, SHADES.length - 1) || 0].push(...outline(feature.geometry));
    if (!feature.properties.visited) unseen.push(...outline(feature.geometry));
  }
  const parts = shaded.map((cells, i) => shape("path", { fill: SHADES[i], d: cells.join("") }));
  parts.push(shape("path", { class: "unseen", d: unseen.join("") }));
  if (map.site) parts.push(shape("path", { class: "outline", d: outline(map.site).join("") }));
  for (const zone of map.zones) {
    parts.push(shape("path", { class: "zone", d: outline(zone.geometry).join("") }));
  }
  const bar = roundUp((east - west) / 10);
  parts.push(shape("path", { class: "outline", d: `M${left} ${height - 8}h${bar * scale}` }));
  parts.push(shape("text", { id: "scale", x: left + bar * scale + 24, y: height - 4 }, `${count(bar)} m`));
  byId("ground").replaceChildren(...parts);
  for (const [index, outlined] of [...svg.querySelectorAll(".zone")].entries()) {
    const { x, y, width: across, height: down } = outlined.getBBox();
    const label = { x: x + across / 2, y: y + down / 2 + 4 };
    const { name } = map.zones[index];
    const hasNumber = nextPlaces.some((next) => next.name === name);
    if (across > 4 * name.length && !hasNumber) byId("ground").append(shape("text", label, name));
  }
  return place;
}

function drawCode(svg, rows) {
  const dark = rows.flatMap((row, y) => [...row].map((bit, x) => (+bit ? `M${x} ${y}h1v1h-1Z` : "")));
  svg.setAttribute("viewBox", `0 0 ${rows.length} ${rows.length}`);
  svg.replaceChildren(shape("path", { d: dark.join("") }));
}
