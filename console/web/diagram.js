// A tower's track diagram. A lamp has words beside it, and a switch is drawn as it lies.

import { fill, html, svg } from "./dom.js";
import { trainName } from "./railroad.js";

const WIDTH = 760;
const ROW = 44;
const PLANT = [270, 490];
const ARMS = { stop: "h15", permissive: "l11-11", clear: "v-15" };

// Each side's tracks are in rows. A branch's come after the main line's.
function rowsOf(tracks) {
  const rows = new Map();
  for (const way of ["down", "up"]) {
    const sides = tracks.filter((track) => track.outward === way).map((track) => track.side);
    sides.forEach((side, row) => rows.set(`${side.toward} ${side.track}`, 34 + ROW * row));
  }
  return (side) => rows.get(`${side.toward} ${side.track}`);
}

function stretch(desk, track, y, through) {
  const way = track.outward === "up" ? 1 : -1;
  const at = (distance) => WIDTH / 2 + way * distance;
  const trains = track.in_block.map(([train]) => trainName(train.id)).join(", ");
  const occupied = track.occupied || Boolean(trains);
  const traffic = track.traffic_outward === null ? 0 : way * (track.traffic_outward ? 1 : -1);
  const unlocked = track.unlocked_for && `far signal unlocked for ${trainName(track.unlocked_for)}`;
  return svg(
    "g",
    svg("path.line", { d: `M${at(through ? 0 : 110)} ${y}H${at(WIDTH / 2 - 8)}` }),
    svg(
      "text",
      { x: at(WIDTH / 2 - 8), y: y - 10, "text-anchor": way > 0 ? "end" : "start" },
      `${track.side.toward} ${track.side.track}`,
    ),
    svg("circle.light", { class: occupied && "lit", cx: at(250), cy: y, r: 7 }),
    svg(
      "text",
      { x: at(250), y: y - 12, "text-anchor": "middle" },
      trains || unlocked || (occupied ? "occupied" : "clear"),
    ),
    traffic !== 0 &&
      svg("path.traffic", {
        d: `M${at(310) - 8 * traffic} ${y - 8}l${18 * traffic} 8l${-18 * traffic} 8z`,
      }),
    svg(
      "g",
      { transform: `translate(${at(140)} ${y - 12}) scale(${way} 1)` },
      svg("path.symbol", { d: `M0 12V0${ARMS[track.signal]}` }),
      svg("circle.lens", { class: track.signal, r: 4.5 }),
    ),
  );
}

// A switch joins the rows at the ends of the simplest route that reverses it.
function crossing(routes, rowOf, { reversed, locked }, number, switches) {
  const over = routes.filter((route) =>
    route.switches.some(([each, thrown]) => each === number && thrown),
  );
  const thrownIn = (route) => route.switches.filter(([, thrown]) => thrown).length;
  const [route] = over.sort((one, other) => thrownIn(one) - thrownIn(other));
  if (!route) return null;
  const room = (PLANT[1] - PLANT[0]) / switches.length;
  const [x, [from, to]] = [PLANT[0] + room * number, route.ends.map(rowOf)];
  const middle = { x: x + room / 2, y: (from + to) / 2 };
  return svg(
    "g",
    svg("path.line.points", {
      class: reversed && "reversed",
      d: `M${x} ${from}h6L${x + room - 6} ${to}h6`,
    }),
    svg("rect.tag", {
      class: locked && "locked",
      x: middle.x - 15,
      y: middle.y - 9,
      width: 30,
      height: 18,
      rx: 3,
    }),
    svg(
      "text",
      { x: middle.x, y: middle.y + 4.5, "text-anchor": "middle" },
      `${number + 1} ${reversed ? "R" : "N"}`,
    ),
  );
}

function inWords(railroad, track) {
  const traffic =
    track.traffic_outward === null
      ? ""
      : `, traffic ${track.traffic_outward ? "outward" : "inward"}`;
  const state = track.occupied || track.in_block.length ? "occupied" : "clear";
  return `Track ${track.side.track} to ${railroad.office(track.side.toward)} ${state}${traffic}.`;
}

export function diagram(desk) {
  const { link, railroad } = desk;
  const routes = railroad.station(desk.call).routes || [];
  const board = html("section.diagram", { tabindex: 0, "aria-label": "Track diagram" });
  link.on("desk", () => {
    if (!link.desk) return;
    const { tracks, switches } = link.desk.view;
    const rowOf = rowsOf(tracks);
    const isStraight = (route) => route.switches.every(([, thrown]) => !thrown);
    const straight = routes.filter(isStraight).map((route) => route.ends.map(rowOf));
    const height = Math.max(...tracks.map((track) => rowOf(track.side))) + 16;
    const label = tracks.map((track) => inWords(railroad, track)).join(" ");
    fill(
      board,
      svg(
        "svg",
        { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": label },
        straight.map(([from, to]) =>
          svg("path.line", { d: `M${PLANT[0]} ${from}L${PLANT[1]} ${to}` }),
        ),
        tracks.map((track) => stretch(desk, track, rowOf(track.side), routes.length === 0)),
        switches.map((each, number) => crossing(routes, rowOf, each, number, switches)),
      ),
    );
  });
  return board;
}
