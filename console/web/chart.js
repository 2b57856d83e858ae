// The time–distance chart: each schedule as a broken line, and the reports as a full one.

import { fill, html, svg } from "./dom.js";
import { shortTime } from "./railroad.js";
import { onReports, reportsOf } from "./sheet.js";

const MARGIN = { left: 38, right: 10, top: 20, bottom: 12 };
const BEHIND_SECONDS = 40 * 60;
const AHEAD_SECONDS = 50 * 60;
const GRID_SECONDS = 15 * 60;
// The least room for a station's call.
const LABEL_HEIGHT = 12;

// Miles down the chart. Each branch follows the main line, after a gap.
function distances(stations) {
  const miles = new Map();
  stations.reduce((sum, station, place) => {
    const before = stations[place - 1] || station;
    const here = sum + (before.line === station.line ? station.milepost - before.milepost : 3);
    miles.set(station.call, here);
    return here;
  }, 0);
  return miles;
}

function draw({ link, railroad }, width, room) {
  const stations = railroad.stations.filter(({ kind }) => kind !== "stop");
  const height = Math.max(room, stations.length * LABEL_HEIGHT + MARGIN.top + MARGIN.bottom);
  const [now, miles, reports] = [
    link.clock.t,
    distances(railroad.stations),
    reportsOf(link.events),
  ];
  const [from, until, length] = [
    now - BEHIND_SECONDS,
    now + AHEAD_SECONDS,
    Math.max(...miles.values()),
  ];
  const x = (t) =>
    MARGIN.left + ((t - from) / (until - from)) * (width - MARGIN.left - MARGIN.right);
  const y = (call) =>
    MARGIN.top + (miles.get(call) / length) * (height - MARGIN.top - MARGIN.bottom);
  const lineOf = (call) => railroad.station(call).line;
  const trace = (kind, run, times) => {
    const known = times.filter(([call, t]) => t !== null && miles.has(call));
    const shown = known.filter(([, t]) => from <= t && t <= until);
    if (!shown.length) return null;
    const step = ([call, t], place) =>
      `${place && lineOf(call) === lineOf(known[place - 1][0]) ? "L" : "M"}${x(t)} ${y(call)}h0`;
    const [call, t] = shown[0];
    return svg(
      "g",
      { class: [kind, run.train.passenger && "passenger"] },
      svg("path", { d: known.map(step).join("") }),
      (kind === "reported" || !reports.has(run.train.id)) &&
        svg(
          "text",
          { x: x(t) + 6, y: y(call) + (run.train.direction === "up" ? 12 : -4) },
          run.train.id,
        ),
    );
  };
  const scheduled = (run) =>
    trace(
      "scheduled",
      run,
      run.points.flatMap(({ at, arrive, leave }) => [
        [at, arrive],
        [at, leave],
      ]),
    );
  const reported = (run) =>
    trace(
      "reported",
      run,
      [...(reports.get(run.train.id) || [])].flatMap(([at, each]) => [
        [at, each.arrived],
        [at, each.departed],
      ]),
    );
  const ticks = [];
  for (let t = Math.ceil(from / GRID_SECONDS) * GRID_SECONDS; t < until; t += GRID_SECONDS)
    ticks.push(t);
  let labelled = -Infinity;
  const label = ({ call }) =>
    y(call) - labelled >= LABEL_HEIGHT - 2 &&
    svg("text", { x: 3, y: (labelled = y(call)) + 4 }, call);
  return svg(
    "svg",
    {
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": "The train sheet, drawn as time against distance",
    },
    ticks.map((t) => [
      svg("path.grid", { d: `M${x(t)} ${MARGIN.top}V${height}` }),
      svg("text", { x: x(t), y: 12, "text-anchor": "middle" }, shortTime(t)),
    ]),
    stations.map(({ call, sidings }) =>
      svg("path.grid", {
        class: sidings > 0 && "siding",
        d: `M${MARGIN.left} ${y(call)}H${width}`,
      }),
    ),
    railroad.trains.map(scheduled),
    railroad.trains.map(reported),
    svg("path.now", { d: `M${x(now)} ${MARGIN.top - 4}V${height}` }),
    svg("rect.margin", { width: MARGIN.left - 2, height }),
    stations.map(label),
  );
}

export function chart(desk) {
  const page = html("div.sheet");
  const show = () =>
    page.clientWidth > 0 &&
    desk.link.desk &&
    fill(page, draw(desk, page.clientWidth, page.clientHeight - 2));
  onReports(desk.link, show);
  new ResizeObserver(show).observe(page);
  return html(
    "section.chart.paper",
    html("h2.printed", "Chart", html("small", "┄ schedule  ━ reported")),
    page,
  );
}
