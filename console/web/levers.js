// The lever frame: a lever for each signal, and in a tower one for each switch.

import { capital, cite, fill, html, notify, sentence, svg } from "./dom.js";
import { sameSide, trainName } from "./railroad.js";

const LEAN = { stop: -24, permissive: 0, clear: 24, normal: -24, reversed: 24 };

function handle(kind, position) {
  return svg(
    "svg.handle",
    { class: kind, viewBox: "-30 -56 60 62", "aria-hidden": "true" },
    svg(
      "g.shaft",
      { style: { transform: `rotate(${LEAN[position]}deg)` } },
      svg("path.paint", { d: "M-3.500 0l1-38h5l1 38z" }),
      svg("path.steel", { d: "M-2-38l-.500-15q2.500-3 5 0l-.500 15zM3-36l4-13 1.500.500-3 13z" }),
    ),
    svg("path.quadrant", { d: "M-24 5q2-17 24-17t24 17z" }),
  );
}

function lever(id, picture, title, positions, note) {
  return html(
    "li.lever",
    { "data-id": id },
    picture,
    html(
      "div",
      html("h3", title),
      html("div.choice", { role: "group", "aria-label": title }, positions),
      note,
    ),
  );
}

function lock(text, rule) {
  return html("p.lock", html("b", "Locked"), " ", sentence(text), " ", cite(rule));
}

// Of the trains for one signal, the one that a signalman would have in mind.
function likeliest(desk, track, trains) {
  const { view } = desk.link.desk;
  const calling = view.trains.filter((seen) => seen.wants).map((seen) => seen.train.id);
  const advised = desk.advised() && desk.advised().command.train;
  const inMind = [advised, track.asked && track.asked[0].id, ...calling].map((id) =>
    trains.find((each) => each.train.id === id),
  );
  return inMind.find(Boolean) || trains[0];
}

function signalNote(desk, track, coming, system) {
  const far = desk.railroad.office(track.side.toward);
  const isGiven = track.asked && track.asked[1];
  if (track.admitted) {
    return html(
      "p",
      `${trainName(track.admitted.id)} ${track.signal === "stop" ? "may pass it at Stop" : "has the signal"}.`,
    );
  }
  if (track.signal_failed) return html("p.lock", "The arm does not follow the lever.");
  if (coming && coming.lock)
    return lock(coming.lock.text.replace(/^the signal is locked /, ""), coming.lock.rule);
  if (track.traffic_outward === false) return lock("by the direction of traffic");
  if (system === "controlled-manual" && !isGiven) return lock(`until ${far} unlocks it`);
  if (isGiven) return html("p", `${far} has given the block for ${trainName(track.asked[0].id)}.`);
  return coming && html("p", `Next: ${trainName(coming.train.id)}.`);
}

function signalLever(desk, track, picked, pick) {
  const { railroad, link } = desk;
  const block = railroad.block(desk.call, track.side.toward);
  const id = `${track.side.toward} ${track.side.track}`;
  const trains = link.desk.view.coming.filter((each) => sameSide(each.side, track.side));
  const coming =
    trains.find((each) => each.train.id === picked[id]) || likeliest(desk, track, trains);
  const train = track.admitted || (coming && coming.train);
  const position = (aspect) => {
    const command = train && { do: "signal", train: train.id, aspect };
    const onclick = () =>
      train ? desk.command(command) : notify("no train is in sight or reported for that signal");
    return desk.control(
      { "data-id": aspect, "aria-pressed": String(track.signal === aspect), onclick },
      command,
      capital(aspect),
    );
  };
  const aspects = ["stop", block.system.includes("manual") && "permissive", "clear"].filter(
    Boolean,
  );
  const option = ({ train }) =>
    html("option", { value: train.id, "data-id": train.id }, trainName(train.id));
  const which =
    trains.length > 1 &&
    !track.admitted &&
    html(
      "select",
      {
        "aria-label": "The train to be signalled",
        "data-id": train.id,
        onchange: ({ target }) => pick(id, target.value),
      },
      [coming, ...trains.filter((each) => each !== coming)].map(option),
    );
  const byHand = desk.keys(
    ({ command }) => command.do === "hand-signal" && train && command.train === train.id,
  );
  const title = `${railroad.heading(track.outward)} to ${railroad.office(track.side.toward)}${block.tracks > 1 ? `, track ${track.side.track}` : ""}`;
  return lever(id, handle("signal", track.signal), title, aspects.map(position), [
    which,
    signalNote(desk, track, coming, block.system),
    byHand.map((key) => desk.button(key)),
  ]);
}

function switchLever(desk, { name, reversed, locked }, number) {
  const position = (wanted) => {
    const command = { do: "switch", switch: number, reversed: wanted };
    const attributes = {
      "aria-pressed": String(wanted === reversed),
      onclick: () => desk.command(command),
    };
    return desk.control(attributes, command, wanted ? "Reversed" : "Normal");
  };
  const picture = handle("switch", reversed ? "reversed" : "normal");
  return lever(
    `switch ${number}`,
    picture,
    `${number + 1}. ${capital(name)}`,
    [false, true].map(position),
    locked && lock(`by ${locked}`),
  );
}

// Scrolls the frame alone, and never the page.
function reveal(lever, frame) {
  const [own, room] = [lever, frame].map((each) => each.getBoundingClientRect());
  frame.scrollTop += Math.max(own.bottom - room.bottom, 0) + Math.min(own.top - room.top, 0);
}

export function leverFrame(desk) {
  const frame = html("ul");
  let [picked, lastLit] = [{}, null];
  const show = () => {
    if (!desk.link.desk) return;
    const { tracks, switches } = desk.link.desk.view;
    const pick = (id, train) => {
      picked[id] = train;
      show();
    };
    fill(
      frame,
      tracks.map((track) => signalLever(desk, track, picked, pick)),
      switches.map((each, number) => switchLever(desk, each, number)),
    );
  };
  desk.link.on("desk", () => {
    picked = {};
    show();
    // In a long frame, the lever that is wanted is brought into view once.
    const lit = frame.querySelector(".advised");
    if (lit && lit !== lastLit) reveal(lit.closest(".lever"), frame.parentElement);
    lastLit = lit;
  });
  return html("section.levers", { "aria-label": "Levers" }, frame);
}
