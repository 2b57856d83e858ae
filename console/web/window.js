// The view from the window: the line, the semaphores, and any train in sight. Higher mileposts are
// to the right.

import { capital, fill, html, svg } from "./dom.js";
import { hour, trainName } from "./railroad.js";
import { drawTrain, flagsOf } from "./rolling-stock.js";
import { whistle } from "./sound.js";

const MIDDLE = 500;
// How far to each side of the middle the signals stand.
const SIGNAL = 150;
const NEAREST_RAIL = 228;
// Away from the station, so much of the picture stands for a foot.
const FAR_SCALE = 0.3;
const ARM_DEGREES = { stop: 0, permissive: -45, clear: -90 };
// Each is its walls, its roof, and its windows and door.
const BUILDINGS = {
  depot: [
    "M432 172v-44h136v44z",
    "M414 130l26-24h120l26 24zM530 96h9v12h-9z",
    "M444 148h14v16h-14zM542 148h14v16h-14zM492 148h16v24h-16z",
  ],
  tower: [
    "M440 172V94h120v78z",
    "M426 96l40-24h68l40 24zM520 62h9v12h-9z",
    "M447 102h22v22h-22zM475 102h22v22h-22zM503 102h22v22h-22zM531 102h22v22h-22zM492 150h16v22h-16z",
  ],
};
const CAUSES = {
  orders: "waiting for orders",
  "no-room": "waiting for room in a siding",
  section: "waiting for its order to run as a section",
  disabled: "disabled",
  instructions: "waiting for instructions",
};

function building(station) {
  const [walls, roof, glass] = BUILDINGS[station.kind === "tower" ? "tower" : "depot"];
  return [
    svg("path.depot", { d: walls }),
    svg("path.roof", { d: roof }),
    svg("path.glass", { d: glass }),
    svg("text.depot-name", { x: MIDDLE, y: 142 }, station.name.toUpperCase().slice(0, 18)),
  ];
}

function scenery(station, rails) {
  const tree = ([x, y, r]) =>
    svg(
      "g",
      svg("path.trunk", { d: `M${x} ${y}v${r + 12}` }),
      svg("circle.tree", { cx: x, cy: y, r }),
    );
  const pole = (x) => svg("path.pole", { d: `M${x} 176V92M${x - 13} 99h26M${x - 10} 108h20` });
  const strand = (y) => svg("path.strand", { d: `M-130 ${y}${"q105 14 210 0".repeat(6)}` });
  const track = (y) => [
    svg("path.ballast", { d: `M0 ${y + 5}H1000` }),
    svg("path.ties", { d: `M0 ${y + 3}H1000` }),
    svg("path.rail", { d: `M0 ${y + 1}H1000` }),
  ];
  return [
    svg("rect.sky", { width: 1000, height: 260 }),
    svg("path.cloud", {
      d: "M120 52q8-20 30-12 16-18 38-2 24-4 26 14zM730 40q10-16 28-9 18-14 34 1 18-2 20 8z",
    }),
    svg("path.far-hill", { d: "M0 130q130-62 280-22t270-14 250 16 200-18V260H0z" }),
    svg("path.hill", { d: "M0 150q170-34 350-6t340-6 310 4V260H0z" }),
    [
      [40, 138, 17],
      [176, 136, 13],
      [198, 140, 16],
      [790, 136, 15],
      [818, 142, 11],
      [960, 136, 18],
    ].map(tree),
    svg("rect.grass", { y: 170, width: 1000, height: 90 }),
    [80, 290, 710, 920].map(pole),
    [98, 107].map(strand),
    building(station),
    rails.map(track),
  ];
}

function semaphore(desk, track, place, orders) {
  const way = track.outward === "up" ? 1 : -1;
  const [x, top] = [MIDDLE + way * (SIGNAL + 12 + 66 * place), 80];
  const many =
    desk.link.desk.view.tracks.filter((each) => each.outward === track.outward).length > 1;
  const name = many
    ? `${track.side.toward} ${track.side.track}`
    : desk.railroad.heading(track.outward);
  return svg(
    "g.semaphore",
    { "data-id": `${track.side.toward} ${track.side.track}`, transform: `translate(${x} ${top})` },
    svg("path.mast", { d: "M-2.5 100V-12l2.5-9 2.5 9v112z" }),
    svg(
      "g",
      { transform: `scale(${way} 1)` },
      svg(
        "g.arm",
        { style: { transform: `rotate(${ARM_DEGREES[track.signal]}deg)` } },
        svg("path.blade", { d: "M4-5l52-2v14l-52-2z" }),
        svg("path.stripe", { d: "M40-6.400h7v12.800h-7z" }),
      ),
      svg("circle.lens", { class: track.signal, r: 7 }),
      orders && svg("path.order-flag", { d: "M3 52h24v15H3z" }),
    ),
    svg("rect.plate", { x: -31, y: 17, width: 62, height: 27, rx: 2 }),
    svg("text.plate-text", { y: 28 }, name),
    svg("text.plate-text.aspect", { y: 40 }, capital(track.signal)),
  );
}

function describe({ railroad, link }, seen) {
  const { train, place, detained } = seen;
  const doing =
    {
      yard: "is made up in the yard",
      approaching: "is coming",
      "at-signal": "stands at the signal",
      clearing: "is pulling into the clear",
      siding: "is in the siding",
    }[place] ||
    (place.outlying ? `telephones from ${railroad.office(place.outlying)}` : "is going by");
  const why =
    detained && (detained.train ? `waiting for ${trainName(detained.train)}` : CAUSES[detained]);
  const isTrackCar = railroad.runs.get(train.id).track_car;
  const carries = isTrackCar ? "track car" : train.passenger ? "passenger" : "freight";
  const kind = `${railroad.directions[train.direction]}ward ${carries}`;
  const sight = (link.window || []).find((each) => each.train.id === train.id);
  const notes = [
    !isTrackCar && flagsOf(train) && `with ${flagsOf(train)} flags`,
    place !== "approaching" && sight && !sight.markers && "with no markers",
    seen.backing && "backing",
    why,
    seen.wants && "calling for the signal",
  ];
  return `${trainName(train.id)}, ${kind}, ${[doing, ...notes].filter(Boolean).join(", ")}.`;
}

// The trains glide between the console's reports of them.
function traffic(desk, layer, railOf) {
  const { link, railroad } = desk;
  const shown = new Map();
  let [last, frame] = [performance.now(), 0];
  link.on("window desk", () => {
    if (!link.window) return;
    const sighted = new Set(link.window.map((sight) => sight.train.id));
    [...shown]
      .filter(([id]) => !sighted.has(id))
      .forEach(([id, { drawing }]) => shown.delete(id) && drawing.remove());
    for (const sight of link.window) {
      const { id, direction } = sight.train;
      if (!shown.has(id)) {
        const facing = direction === "up" ? 1 : -1;
        const [drawing, length] = drawTrain(sight.train, facing, railroad.runs.get(id).track_car);
        shown.set(id, { drawing, length, facing, feet: sight.feet, y: railOf(sight.track) });
      }
      if (shown.get(id).sight !== sight)
        Object.assign(shown.get(id), { sight, seenAt: performance.now() });
      const notices = link.desk ? link.desk.view.notices : [];
      const has = (matter) =>
        notices.some((each) => each.matter === matter && each.train.id === id);
      const { classList } = shown.get(id).drawing;
      classList.toggle("unmarked", !sight.markers);
      ["parted", "defect"].forEach((matter) => classList.toggle(matter, has(matter)));
    }
    const farFirst = [...shown.values()].sort(
      (one, other) => railOf(one.sight.track) - railOf(other.sight.track),
    );
    farFirst.forEach(
      ({ drawing }, place) =>
        layer.children[place] === drawing || layer.insertBefore(drawing, layer.children[place]),
    );
    frame = frame || requestAnimationFrame(move);
  });
  const move = (now) => {
    const seconds = Math.min(Math.max(now - last, 0) / 1000, 0.25);
    const rate = link.clock && !link.clock.paused && !link.clock.over ? link.clock.rate : 0;
    for (const train of shown.values()) {
      const { sight, facing } = train;
      const speed = sight.speed_mph * (5280 / 3600) * rate;
      const reckoned =
        sight.feet + speed * Math.min((now - train.seenAt) / 1000, Math.max(0.25, 1 / (rate || 1)));
      train.feet += speed * seconds + (reckoned - train.feet) * seconds * 4;
      train.y += (railOf(sight.track) - train.y) * seconds * 3;
      // Its markers must pass the signal just when the real train's do.
      const real = railroad.runs.get(sight.train.id).feet;
      const alongside = Math.min(Math.max(train.feet, 0), real);
      const past = (alongside * train.length) / real + (train.feet - alongside) * FAR_SCALE;
      train.drawing.setAttribute(
        "transform",
        `translate(${MIDDLE + facing * (SIGNAL + past)} ${train.y}) scale(${facing} 1)`,
      );
      train.drawing.classList.toggle("steaming", sight.speed_mph !== 0);
    }
    [last, frame] = [now, shown.size && requestAnimationFrame(move)];
  };
  link.on("close", () => cancelAnimationFrame(frame));
}

function light(t) {
  if (hour(t) >= 20 || hour(t) < 5) return "night";
  return hour(t) >= 18 || hour(t) < 7 ? "twilight" : "day";
}

export function outlook(desk) {
  const { link, railroad, call } = desk;
  const tracks = Math.max(
    ...railroad.blocks.filter(({ ends }) => ends.includes(call)).map((block) => block.tracks),
  );
  const spacing = Math.min(26, 50 / tracks);
  const railOf = (track) => NEAREST_RAIL - spacing * ((track || tracks + 1) - 1);
  const rails = Array.from({ length: tracks + 1 }, (_, row) => railOf(row + 1));
  const [signals, trains, caption] = [svg("g"), svg("g"), html("figcaption", { role: "status" })];
  const picture = svg(
    "svg",
    { viewBox: "0 0 1000 244", preserveAspectRatio: "xMidYMax slice", "aria-hidden": "true" },
    scenery(railroad.station(call), rails),
    svg("rect.dusk", { width: 1000, height: 260 }),
    signals,
    trains,
  );
  let coming = [];
  traffic(desk, trains, railOf);
  link.on("clock", () => (picture.dataset.light = light(link.clock.t)));
  link.on("desk", () => {
    if (!link.desk) return;
    const { view, orders } = link.desk;
    const held = orders
      .flatMap((order) => order.copies)
      .filter((copy) => copy.address.train && copy.stage !== "delivered");
    fill(
      signals,
      ["up", "down"].map((way) =>
        view.tracks
          .filter((track) => track.outward === way)
          .map((track, place) =>
            semaphore(
              desk,
              track,
              place,
              held.some((copy) => copy.address.train.direction === way),
            ),
          ),
      ),
    );
    fill(
      caption,
      view.trains.map((seen) => describe(desk, seen)).join(" ") || "No train in sight.",
    );
    const before = coming;
    coming = view.trains
      .filter((seen) => seen.place === "approaching")
      .map((seen) => seen.train.id);
    if (coming.some((id) => !before.includes(id))) whistle();
  });
  return html("figure.window", picture, caption);
}
