// The train sheet: a column for each train, filled from the OS reports.

import { fill, html } from "./dom.js";
import { shortTime, trainName } from "./railroad.js";

// A train has its column this long before it is due out.
const AHEAD_SECONDS = 30 * 60;
const CAUSES = {
  orders: "for orders",
  "no-room": "for room",
  instructions: "for word",
  "wire-failed": "wire dead",
  "signal-failed": "signal failed",
  "circuit-failed": "circuit failed",
  section: "for orders",
  disabled: "disabled",
  other: "",
};

// By train, and then by station: the times reported.
export function reportsOf(events) {
  const trains = new Map();
  for (const { train, station, arrived, departed } of events.filter(
    (event) => event.kind === "sheet",
  )) {
    if (!trains.has(train)) trains.set(train, new Map());
    const known = trains.get(train).get(station) || { arrived: null, departed: null };
    trains.get(train).set(station, {
      arrived: arrived === null ? known.arrived : arrived,
      departed: departed === null ? known.departed : departed,
    });
  }
  return trains;
}

function entry(run, call, report, last) {
  const point = run.points.find(({ at }) => at === call);
  if (!point) return html("td.off");
  const cause = last && last.at === call && last.detained;
  const held = cause && html("em", `held ${cause.train ? `for ${cause.train}` : CAUSES[cause]}`);
  const times = report
    ? [...new Set([report.arrived, report.departed].map(shortTime))].filter(Boolean)
    : [];
  const due = shortTime(point.leave === null ? point.arrive : point.leave);
  return html(
    "td",
    times.length ? html("span.written", times.join(" ")) : html("span.due", due),
    held,
  );
}

function sheet({ link, railroad }) {
  const reports = reportsOf(link.events);
  const { trains: onTheRoad, dead_wires: dead, closed } = link.desk.view;
  const lastOf = (run) => onTheRoad.find((line) => line.train.id === run.train.id);
  const isIn = (run) => reports.has(run.train.id) && !lastOf(run);
  const runs = railroad.trains
    .filter(
      (run) => reports.has(run.train.id) || run.points[0].earliest - AHEAD_SECONDS <= link.clock.t,
    )
    .sort(
      (one, other) => isIn(one) - isIn(other) || one.points[0].earliest - other.points[0].earliest,
    );
  const heading = ({ train }) =>
    html(
      "th",
      { scope: "col" },
      trainName(train.id),
      html(
        "small",
        `${train.direction === "up" ? "↓" : "↑"} ${railroad.heading(train.direction)}, ${train.engine}`,
      ),
    );
  const row = ({ call, name }) =>
    html(
      "tr",
      html(
        "th",
        { scope: "row" },
        name,
        dead.includes(call) && html("em", "no wire"),
        closed.includes(call) && html("em", "closed"),
      ),
      runs.map((run) =>
        entry(run, call, (reports.get(run.train.id) || new Map()).get(call), lastOf(run)),
      ),
    );
  return html(
    "table",
    html("thead", html("tr", html("th", "Station"), runs.map(heading))),
    html("tbody", railroad.stations.filter(({ kind }) => kind !== "stop").map(row)),
  );
}

// Calls `show` when the sheet may have changed: on a report, and once a railroad minute.
export function onReports(link, show) {
  let minute;
  link.on("desk", () => link.desk && show());
  link.on(
    "events",
    ({ events }) => link.desk && events.some((event) => event.kind === "sheet") && show(),
  );
  link.on("clock", () => {
    if (link.desk && minute !== Math.floor(link.clock.t / 60)) show();
    minute = Math.floor(link.clock.t / 60);
  });
}

export function trainSheet(desk) {
  const page = html("div.sheet", { tabindex: 0 });
  onReports(desk.link, () => fill(page, sheet(desk)));
  return html("section.train-sheet.paper", html("h2.printed", "Train Sheet"), page);
}
