// Trains, drawn from the side. The engine's pilot is at 0, 0 and faces right.

import { svg } from "./dom.js";

const ENGINE_LENGTH = 172;

function wheels(places, r) {
  return places.map((cx) => svg("circle.wheel", { cx, cy: -r, r }));
}

// Lettering reads the same whichever way the train faces.
function lettering(x, y, facing, text) {
  return svg("text.lettering", { transform: `translate(${x} ${y}) scale(${facing} 1)` }, text);
}

// The colour of a train's classification signals, if it displays any (20, 21).
export function flagsOf({ extra, section }) {
  return extra ? "white" : section && section.green && "green";
}

function engine(train, facing) {
  const flag = flagsOf(train);
  const puff = (number) =>
    svg("circle.puff", {
      cx: -24,
      cy: -66,
      r: 7,
      style: { "animation-delay": `${-0.4 * number}s` },
    });
  return [
    [0, 1, 2, 3].map(puff),
    svg("path.iron", {
      d: "M0-3l-12-13h-104v6h92v7zM-90-48h74q6 0 6 12t-6 12h-74zM-29-62h10l-1 15h-8z",
    }),
    svg("path.iron", { d: "M-52-47q0-10 6-10t6 10zM-74-47q0-11 7-11t7 11zM-34-25h18v13h-18z" }),
    svg("path.iron", { d: "M-116-20v-34h-4v-4h34v4h-2v34zM-170-12v-30h6q14-10 30 0h14v30z" }),
    svg("path.boiler-band", { d: "M-32-48v24M-57-48v24M-80-48v24M-116-23h102" }),
    svg("path.glass", { d: "M-111-50h8v11h-8zM-100-50h8v11h-8z" }),
    svg("path.lamp", { d: "M-16-55h8v7h-8z" }),
    wheels([-48, -72, -96], 11.5),
    wheels([-18, -30, -128, -140, -151, -163], 5),
    svg("path.rod", { d: "M-96-8h48M-72-8l40-9" }),
    lettering(-145, -22, facing, train.engine),
    flag && svg("path.class-flag", { class: flag, d: "M-7-24v-56h-22v15h22" }),
  ];
}

function coach() {
  const windows = Array.from({ length: 9 }, (_, pane) => `M${-15 - 10 * pane}-38h7v11h-7z`);
  return [
    svg("path.roof", { d: "M-2-44q-3-5-10-5v-4h-80v4q-7 0-10 5z" }),
    svg("path.carriage", { d: "M-2-44h-100v32h100z" }),
    svg("path.glass", { d: windows.join("") }),
    wheels([-12, -24, -80, -92], 5),
  ];
}

function boxcar(number) {
  return [
    svg("path.boxcar", { class: `paint-${number % 3}`, d: "M-3-47h-66v35h66z" }),
    svg("path.roof", { d: "M-2-50h-68v3h68z" }),
    svg("path.door", { d: "M-27-44h-18v29h18zM-27-44l-18 29" }),
    wheels([-10, -21, -51, -62], 5),
  ];
}

function caboose() {
  return [
    svg("path.caboose", { d: "M-8-43h-44v31h44zM-22-56h-16v13h16z" }),
    svg("path.roof", { d: "M-2-46h-56v3h56zM-20-58h-20v3h20zM-2-14h-56v3h56z" }),
    svg("path.glass", { d: "M-15-37h-8v9h8zM-37-37h-8v9h8zM-26-53h-8v6h8z" }),
    wheels([-16, -44], 5.5),
  ];
}

// They show that the whole train has gone by (19).
function markers(x) {
  return svg(
    "g.markers",
    { transform: `translate(${x} 0)` },
    svg("path.marker-flag", { d: "M2-40v-24h-15v11h15" }),
    svg("circle.marker", { cx: -1, cy: -35, r: 4.5 }),
  );
}

function trackCar() {
  return [
    svg("path.motor-car", { d: "M0-8h-44v-9h12v-9h22v9h6v-14h4z" }),
    svg("path.iron", { d: "M-25-26v-13h9v13zM-24-39q-1-8 3.500-8t3.500 8z" }),
    wheels([-9, -35], 5),
  ];
}

// The smoke of a journal that has run hot, shown only on a train with a defect.
function hotBox(x) {
  return svg(
    "g.hot-box",
    { transform: `translate(${x} 0)` },
    [0, 1, 2].map((puff) => svg("circle", { cx: -9 * puff, cy: -12 - 9 * puff, r: 6 + 2 * puff })),
    svg("circle.flame", { cy: -6, r: 4.5 }),
  );
}

// Gives the drawing, and its length.
export function drawTrain(train, facing, isTrackCar) {
  if (isTrackCar) return [svg("g.train", trackCar()), 44];
  const cars = train.passenger
    ? [0, 1].map(() => [coach(), 104])
    : [...[0, 1, 2, 3].map((number) => [boxcar(number), 72]), [caboose(), 60]];
  let length = ENGINE_LENGTH;
  const coupled = cars.map(([car, carLength]) => {
    length += carLength;
    return svg("g", { transform: `translate(${carLength - length} 0)` }, car);
  });
  // The last car is drawn apart, so that it can fall behind when the train breaks in two.
  const [last, front] = [coupled.pop(), length - cars[cars.length - 1][1]];
  const coupling = (from, to) => svg("path.coupling", { d: `M${-from}-13H${-to}` });
  const drawing = svg(
    "g.train",
    coupling(110, front + 2),
    engine(train, facing),
    coupled,
    svg("g.rear", coupling(front, length - 4), last, markers(-length)),
    hotBox(-ENGINE_LENGTH - 20),
  );
  return [drawing, length];
}
