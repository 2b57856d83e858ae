// What the signalman's and the dispatcher's pages share: the seat, and the giving of commands.

import { closeButton, showLessonEnd, showScore, showTransfer, signOn } from "./cards.js";
import { coach } from "./coach.js";
import { dispatcherDesk } from "./dispatcher.js";
import { count, fill, html, notify, recall, remember } from "./dom.js";
import { head } from "./frame.js";
import { muteButton } from "./sound.js";
import { stationDesk } from "./station.js";

// Long enough to see the last train's markers go.
const LESSON_END_MS = 1500;

function isSameCommand(one, other) {
  return Object.keys(one).every(
    (name) => JSON.stringify(one[name]) === JSON.stringify(other[name]),
  );
}

class Desk {
  constructor(link, railroad) {
    const seat = link.hello.desk.toUpperCase();
    // A seat's own station comes first, and then the remote towers that are worked from it.
    const remote = railroad.stations.filter((station) => station.worked_from === seat);
    const panels = [seat, ...remote.map((station) => station.call)];
    const call = panels.find((each) => each === recall(`panel:${seat}`)) || seat;
    Object.assign(this, { link, railroad, seat, panels, call });
    this.isDispatcher = this.call === railroad.dispatcher.call;
  }

  isMine() {
    return Boolean(this.link.shift) && this.link.shift.standing === "held";
  }

  work(work) {
    return this.link.ask({ ask: "work", work });
  }

  command(command) {
    return this.work({ do: "command", command });
  }

  keys(wanted) {
    return this.link.desk ? this.link.desk.keys.filter(wanted) : [];
  }

  // The key that a guided player should press next.
  advised() {
    const advice = this.link.desk && this.link.desk.coach.find((each) => each.key);
    return advice && advice.key;
  }

  // A button for a command, lit if that is the one advised.
  control(attributes, command, ...contents) {
    const advised = command && this.advised() && isSameCommand(command, this.advised().command);
    const classes = [attributes.class, advised && "advised"];
    return html(
      "button",
      { type: "button", disabled: !this.isMine(), ...attributes, class: classes },
      contents,
    );
  }

  button({ command, line, label }) {
    // These are always there to be pressed, and are seldom wanted.
    const minor = ["test", "give-back", "want-traffic", "void", "time-signal"].includes(command.do);
    const attributes = {
      class: minor ? "key minor" : "key",
      "data-id": line,
      title: label,
      onclick: () => this.command(command),
    };
    return this.control(attributes, command, html("code", line), html("span", label));
  }

  async leave(then = () => (location.hash = "#/")) {
    if (this.isMine()) await this.work({ do: "leave" });
    remember(`ticket:${this.link.hello.day || ""}:${this.seat}`, null);
    then();
  }
}

async function signOff(desk) {
  if (desk.link.shift.lesson) return desk.leave();
  const lobby = html(
    "button.primary",
    { type: "button", onclick: () => desk.leave() },
    "Give up the desk",
  );
  return showScore(desk, "Signing off", closeButton("Stay"), lobby);
}

// A lesson has a railroad of its own, whose few trains the coach explains.
function timetableButton(link) {
  return (
    !link.hello.day &&
    html(
      "form",
      { method: "post", action: "timetable", target: "_blank" },
      html("input", { type: "hidden", name: "key", value: recall("key", "") }),
      html("button", { "data-id": "timetable" }, "Time-table"),
    )
  );
}

function seatControls(desk) {
  const { link } = desk;
  const button = (id, text, onclick) =>
    html("button", { type: "button", "data-id": id, onclick }, text);
  const { shift } = link;
  const faults =
    shift && shift.breaches > 0 ? ` (${count(shift.breaches, "breach", "breaches")})` : "";
  const openScore = () =>
    shift.lesson && shift.lesson.outcome
      ? showLessonEnd(desk)
      : showScore(desk, "Scorecard", closeButton("Back to work", true));
  const score = shift && button("score", `Scorecard${faults}`, openScore);
  if (!desk.isMine()) {
    const isFree = link.desk && !link.desk.view.operator && !link.hello.day;
    const take = () =>
      signOn(link, `Take the desk: ${desk.railroad.office(desk.seat)}`, {
        ask: "take",
        desk: desk.seat,
      });
    return [
      timetableButton(link),
      score,
      isFree && button("take", "Take this desk", take),
      html("a.button", { href: "#/" }, "Lobby"),
    ];
  }
  const { guided } = shift.operator;
  const turnTo = (station) =>
    button(`turn to ${station}`, `${desk.railroad.office(station)}'s levers`, () =>
      desk.command({ do: "turn-to", station }),
    );
  return [
    desk.panels.filter((station) => station !== desk.call).map(turnTo),
    button("guide", guided ? "Guided" : "On your own", () =>
      desk.work({ do: "guide", guided: !guided }),
    ),
    timetableButton(link),
    score,
    button("leave", "Sign off", () => signOff(desk)),
  ];
}

// Lays each sheet over the desk once, when its time comes.
function attend(desk) {
  const { link } = desk;
  const seen = new Set();
  const once = (name, holds, act) => holds && !seen.has(name) && seen.add(name) && act();
  let timer;
  link.on("shift clock", () => {
    const { shift, clock } = link;
    if (!shift) return;
    once(`transfer ${shift.began}`, desk.isMine() && !shift.signed, () => showTransfer(desk));
    once("relieved", shift.standing === "relieved", () =>
      notify("the instructor has freed this desk"),
    );
    once(
      "lesson",
      shift.lesson && shift.lesson.outcome,
      () => (timer = setTimeout(() => showLessonEnd(desk), LESSON_END_MS)),
    );
    once("over", clock.over && !shift.lesson, () =>
      showScore(desk, "The day is over", closeButton("Close", true)),
    );
  });
  link.on("events", ({ events, old }) => {
    const breach = !old && desk.isMine() && events.find((event) => event.kind === "breach");
    if (breach)
      setTimeout(
        () => notify(`a breach, and it is on your scorecard: ${breach.text}`, breach.rule),
        100,
      );
  });
  link.on("close", () => clearTimeout(timer));
}

// The page is laid out for one station, so it is opened afresh when the office turns to another.
function followPanel(desk) {
  const { link } = desk;
  // One office keeps the log of all the stations that it works.
  const whose = (event) => ({ sent: event.from, heard: event.to })[event.kind] || event.office;
  if (!desk.isDispatcher) link.isWanted = (event) => [desk.call, undefined].includes(whose(event));
  link.on("desk", () => {
    const call = link.desk && link.desk.view.call;
    if (call === desk.call || !desk.panels.includes(call)) return;
    remember(`panel:${desk.seat}`, call);
    window.dispatchEvent(new Event("hashchange"));
  });
}

export function deskPage(link, railroad) {
  const desk = new Desk(link, railroad);
  followPanel(desk);
  const seat = html("span.seat");
  link.on("shift desk", () => fill(seat, seatControls(desk)));
  // What can be pressed depends on whose desk it is.
  link.on("shift", () => link.desk && link.tell("desk"));
  attend(desk);
  const isTower = !desk.isDispatcher && railroad.station(desk.call).kind === "tower";
  const from = desk.call === desk.seat ? "" : `, worked from ${railroad.office(desk.seat)}`;
  const subtitle = `${desk.call}${isTower ? " Tower" : ""}${from} · ${railroad.name}`;
  return [
    ...head(link, railroad.office(desk.call), subtitle, muteButton(), seat),
    ...coach(desk),
    desk.isDispatcher ? dispatcherDesk(desk) : stationDesk(desk),
  ];
}
