// The blanks of an order form, and what may be written in each.

import { fill, html } from "./dom.js";
import { time, trainName } from "./railroad.js";

// What an empty blank says, where that is not its name.
const PROMPTS = {
  other: "train",
  id: "train",
  end: "station",
  register: "station",
  hauler: "engine",
  worker: "engine",
  until: "time",
  past: "time",
};

// So many times, each that many minutes after the last. None is on the even hour (206).
function times(now, minutes, length) {
  const step = 60 * Math.abs(minutes);
  const first = (Math.floor(now / step) + (minutes > 0 ? 1 : 0)) * step;
  const all = Array.from({ length }, (_, place) => first + place * 60 * minutes);
  return all.map((t) => time(t % 3600 ? t : t + 60 * Math.sign(minutes)));
}

function choices({ railroad, link }, blank) {
  const now = link.clock ? link.clock.t : 0;
  const onTheRoad = link.desk ? link.desk.view.trains.map((line) => line.train.id) : [];
  const isPast = (run) =>
    !onTheRoad.includes(run.train.id) && run.points[run.points.length - 1].earliest < now;
  const runs = [...railroad.trains].sort(
    (one, other) =>
      isPast(one) - isPast(other) || one.points[0].earliest - other.points[0].earliest,
  );
  const engines = (wanted) => runs.filter(wanted).map(({ train }) => train.engine);
  const names = (wanted) => railroad.stations.filter(wanted).map(({ name }) => name);
  const [trains, stations] = [runs.map((run) => run.named), names(({ kind }) => kind !== "stop")];
  return {
    train: trains,
    other: trains,
    id: runs.map(({ train }) => trainName(train.id)),
    section: runs.map((run) => run.section).filter(Boolean),
    station: stations,
    end: stations,
    register: names((station) => station.register),
    time: times(now, 5, 36),
    until: times(now, 15, 48),
    past: times(now, -5, 36),
    engine: engines((run) => run.train.extra),
    hauler: engines((run) => run.section),
    worker: engines((run) => run.works),
    minutes: [10, 20, 30, 40, 50, 60],
    mph: [5, 10, 15, 20, 25, 30, 40, 50],
    track: [1, 2, 3, 4],
    order: link.desk ? link.desk.orders.map((order) => order.number) : [],
  }[blank];
}

// The printed words of a form, with a list for each {blank}.
export function blanks(desk, wording) {
  const select = (blank) => {
    const options = () => {
      const [all, prompt] = [choices(desk, blank), PROMPTS[blank] || blank];
      return [
        html("option", { value: "" }, all.length ? `(${prompt})` : `(no such ${prompt})`),
        all.map((each) => html("option", { "data-id": each }, each)),
      ];
    };
    const element = html("select", { "aria-label": blank, name: blank }, options());
    element.addEventListener("focus", () => fill(element, options()));
    return element;
  };
  return wording
    .split(/[{}]/)
    .map((part, place) => (place % 2 ? select(part) : html("span", part)));
}

// What they say. Null while any blank is empty.
export function wordsOf(parts) {
  const words = [...parts].map((part) =>
    part.tagName === "SELECT" ? part.value || null : part.textContent,
  );
  return words.includes(null) ? null : words.join("");
}
