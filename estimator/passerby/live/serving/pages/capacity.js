// How full the site and its zones are: a line at the top for any that is not well below, then each.

const FULLNESS = { over: "Over capacity", near: "Near capacity", unknown: "Not known if near capacity" };

const placeName = ({ zone }) => zone ?? "Whole site";

function gauge({ estimate, low, high }, grade) {
  const part = (className, from, to) => {
    const made = element("i", className);
    Object.assign(made.style, { left: `${100 * Math.min(from, 1)}%`, right: `${100 * Math.max(1 - to, 0)}%` });
    return made;
  };
  const most = high === null || grade === "at-least" ? 1 : high;
  return element("div", "gauge", part("surely", 0, low ?? estimate), part("perhaps", low ?? estimate, most));
}

function capacityRow(place) {
  const { state, message, used, grade, time, current, unauthenticated } = place;
  const title = element("div", "title", element("strong", "", placeName(place)), tag(state));
  const facts = time ? [`Counted at ${moment(time)}. `, tag(grade), ...(unauthenticated ? [" ", tag("unauthenticated")] : [])] : [];
  const bar = used && current ? [gauge(used, grade)] : [];
  return element("li", state, title, ...bar, element("p", "", message), element("p", "note", ...facts));
}

function showCapacity({ capacity }, old) {
  const lost = (place) => ({ ...place, state: "unknown", current: false, message: `This page is old. It last said: ${place.message}` });
  const places = old.page ? capacity.map(lost) : capacity;
  byId("capacity").hidden = !places.length;
  fill("fullness", places.map(capacityRow));
  const named = (place) => placeName(place) + (place.unauthenticated ? " (unauthenticated)" : "");
  fill("near", Object.entries(FULLNESS).flatMap(([state, words]) => {
    const names = places.filter((place) => place.state === state).map(named);
    return names.length ? [element("p", `alert ${state}`, `${words}: ${names.join(", ")}.`)] : [];
  }));
}
