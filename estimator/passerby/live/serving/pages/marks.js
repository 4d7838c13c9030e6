// The probes and the places to go to, on the map. Sizes are in pixels.

const [LINE, LONGEST_NAME] = [14, 20];
const GAPS = [11, 22, 36, 52]; // From a probe to its name, nearest first.
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
let pickedProbe;

const boxAround = (x, y, width, height) => ({ x: x - width / 2, y: y - height / 2, width, height });
const overlap = (a, b) =>
  a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;

// A team's names tend to differ at their ends.
function shortened(name) {
  const letters = [...name];
  const half = LONGEST_NAME / 2;
  return letters.length > LONGEST_NAME ? [...letters.slice(0, half - 1), "…", ...letters.slice(-half)].join("") : name;
}

function* spotsBeside(x, y, width) {
  for (const gap of GAPS) {
    for (const [across, down] of SIDES) {
      const at = (far) => [x, y].map((from, i) => from + ([across, down][i] * far) / Math.hypot(across, down));
      const middle = [at(gap)[0] + (across * width) / 2, at(gap)[1] + (down * LINE) / 2];
      const path = Array.from({ length: gap / 4 - 1 }, (_, step) => boxAround(...at(9 + 4 * step), 1, 1));
      yield { box: boxAround(...middle, width + 2, LINE), middle, leader: [at(5), at(gap)], path };
    }
  }
}

// Each name takes the nearest free spot, in order of need. Returns how many found none.
function drawNames(marks, taken, frame) {
  const dots = marks.map(({ x, y }) => boxAround(x, y, 10, 10));
  const zoneNames = [...byId("ground").querySelectorAll("text:not(#scale)")];
  const zones = zoneNames.map((text) => text.getBBox());
  const texts = marks.map(({ probe, label }) => shape("text", { class: probe.state }, label));
  byId("names").replaceChildren(...texts);
  const widths = texts.map((text) => text.getComputedTextLength());
  const isInside = ({ x, y, width, height }) =>
    x >= 0 && y >= 0 && x + width <= frame.width && y + height <= frame.height;
  let unnamed = 0;
  for (const [index, { probe, x, y }] of marks.entries()) {
    const spots = [...spotsBeside(x, y, widths[index])].filter(({ box }) => isInside(box));
    const clearOf = (boxes) => spots.filter(({ box }) => !boxes.some((other) => overlap(box, other)));
    const mayCoverDots = probe.name === pickedProbe || probe.faults.length > 0;
    const choices = [...clearOf([...dots, ...taken, ...zones]), ...clearOf([...dots, ...taken])];
    // A line that ran through another probe would seem to name that one.
    const isPlain = ({ path }) => !dots.some((dot) => path.some((step) => overlap(step, dot)));
    const spot = choices.find(isPlain) ?? choices[0] ?? (mayCoverDots && clearOf(taken)[0]);
    if (!spot) {
      texts[index].remove();
      unnamed += 1;
      continue;
    }
    taken.push(spot.box);
    texts[index].setAttribute("x", spot.middle[0]);
    texts[index].setAttribute("y", spot.middle[1] + 4);
    byId("names").append(shape("path", { d: polyline(spot.leader) }));
  }
  for (const [index, text] of zoneNames.entries()) {
    text.setAttribute("visibility", taken.some((box) => overlap(box, zones[index])) ? "hidden" : "visible");
  }
  return unnamed;
}

// `isThere` says whether a probe's position is its present one.
function drawMarks(place, probes, nextPlaces, isThere) {
  const frame = byId("map").viewBox.baseVal;
  const within = (value, most) => Math.min(Math.max(value, 8), most - 8);
  const marks = probes.filter(({ fix }) => fix).map((probe) => {
    const [farX, farY] = place([probe.fix.lon, probe.fix.lat]);
    const [x, y] = [within(farX, frame.width), within(farY, frame.height)];
    return { probe, x, y, label: shortened(probe.name) + (x === farX && y === farY ? "" : " (outside)") };
  });
  marks.sort((a, b) => (b.probe.name === pickedProbe) - (a.probe.name === pickedProbe));
  const taken = [byId("scale").getBBox()];
  const parts = marks.map(({ probe, x, y }) =>
    shape("circle", { class: "reach", cx: x, cy: y, r: 14, "data-name": probe.name }));
  for (const [index, { lon, lat }] of nextPlaces.entries()) {
    const [x, y] = place([lon, lat]);
    parts.push(shape("circle", { class: "go", cx: x, cy: y, r: 11 }));
    parts.push(shape("text", { x, y: y + 4 }, `${index + 1}`));
    taken.push(boxAround(x, y, 24, 24));
  }
  for (const { probe, x, y } of [...marks].reverse()) {
    const look = { class: `probe ${probe.state}${isThere(probe) ? "" : " earlier"}`, "data-name": probe.name };
    const box = boxAround(x, y, 10, 10);
    parts.push(probe.role === "gate" ? shape("rect", { ...look, ...box }) : shape("circle", { ...look, cx: x, cy: y, r: 5 }));
  }
  byId("marks").replaceChildren(...parts);
  return drawNames(marks, taken, frame);
}
