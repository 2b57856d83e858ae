// The whole line as it truly is. Anyone may watch it, and the instructor has its controls.

import { fill, html, recall } from "./dom.js";
import { faultPanel } from "./faults.js";
import { choice, head, table } from "./frame.js";
import { time, trainName } from "./railroad.js";
import { strip } from "./strip.js";

const RATES = [
  [null, "Follow the work"],
  [1, "1×"],
  [5, "5×"],
  [20, "20×"],
  [60, "60×"],
  [300, "300×"],
];
const NEWS_SHOWN = 40;

function instruct(link, instruction) {
  return link.ask({ ask: "instruct", instruction });
}

function action(link, id, text, instruction) {
  return (
    link.welcome.instructor &&
    html(
      "button",
      { type: "button", "data-id": id, onclick: () => instruct(link, instruction) },
      text,
    )
  );
}

function controls(link) {
  const { paused, paced, rate } = link.clock;
  const report = html(
    "form",
    { method: "post", action: "report", target: "_blank" },
    html("input", { type: "hidden", name: "key", value: recall("key", "") }),
    html("button", { "data-id": "report" }, "Open the report"),
  );
  return [
    action(link, "pause", paused ? "Start the clock" : "Stop the clock", {
      do: paused ? "resume" : "pause",
    }),
    choice("Clock rate", RATES, paced ? null : rate, (rate) =>
      instruct(link, { do: "rate", rate }),
    ),
    action(link, "skip", "Skip to the next train", { do: "skip" }),
    report,
  ];
}

function wires(link, railroad, block) {
  const wire = (circuit) => {
    const cuts = link.line.faults.filter(
      ({ cut, circuit: faulty }) =>
        cut && [null, circuit].includes(faulty) && block.ends.every((end) => cut.includes(end)),
    );
    const onclick = () =>
      cuts.length
        ? cuts.forEach(({ number }) => instruct(link, { do: "mend", fault: number }))
        : instruct(link, { do: "cut", between: block.ends, circuit });
    const label = `${cuts.length ? "Mend" : "Cut"} the ${circuit} wire, ${block.ends.map((end) => railroad.office(end)).join(" to ")}`;
    return html(
      "button.strand",
      {
        type: "button",
        class: cuts.length > 0 && "cut",
        "data-id": `${circuit} ${block.ends.join(" ")}`,
        title: label,
        "aria-label": label,
        disabled: !link.welcome.instructor,
        onclick,
      },
      html("span", cuts.length ? `${circuit}: cut` : circuit),
    );
  };
  return html("div.strands", block && ["dispatcher", "block"].map(wire));
}

function onTheRails(link, block) {
  const trains = link.line.trains || [];
  const marker = ({ train, from, feet, track }) => {
    const along = Math.min(Math.max(feet / block.feet, 0), 1);
    const style = {
      left: `${100 * (from === block.ends[0] ? along : 1 - along)}%`,
      "--row": track ? track - 1 : -1.2,
    };
    return html(
      "b.engine",
      { "data-id": train.id, class: [train.direction, train.passenger && "passenger"], style },
      train.direction === "up" ? `${train.id}▶` : `◀${train.id}`,
    );
  };
  return trains
    .filter(({ from, to }) => block.ends.includes(from) && block.ends.includes(to))
    .map(marker);
}

function seat(link, railroad, call) {
  const { operator, up } = link.seats[call];
  const signals = link.line.signals.filter(({ office }) => office === call);
  return [
    html(
      "div.seat",
      html(
        "a",
        { href: `#/desk/${call}`, class: operator && "written" },
        up ? (operator || { name: "automatic" }).name : "not answering",
      ),
      operator && action(link, `free ${call}`, "Free", { do: "free", desk: call }),
    ),
    signals.map(({ side, aspect }) =>
      html("small.showing", `${aspect === "stop" ? "card" : aspect} to ${side.toward}`),
    ),
  ];
}

function trainTable(link, railroad) {
  const row = ({ train, from, to, feet, track, speed_mph: speed, flagging, detained }) => {
    const stall = link.line.faults.find(
      (fault) => fault.kind === "stall" && fault.train === train.id,
    );
    const where =
      feet < 300
        ? `at ${railroad.office(from)}`
        : `${(feet / 5280).toFixed(1)} mi from ${from} to ${to}`;
    const waits =
      detained &&
      (detained.train
        ? `for ${trainName(detained.train)}`
        : detained !== "other" && `(${detained.replace("-", " ")})`);
    const doing = [
      speed ? `${Math.round(speed)} mph` : "standing",
      !track && "in the clear",
      !speed && waits,
      flagging && "flagging",
    ];
    const control = stall
      ? ["Release", { do: "mend", fault: stall.number }]
      : ["Stall", { do: "trouble", trouble: { kind: "stall", train: train.id } }];
    return [
      trainName(train.id),
      where,
      doing.filter(Boolean).join(" "),
      action(link, `stall ${train.id}`, ...control),
    ];
  };
  const { trains, next_train: next } = link.line;
  if (trains && trains.length) return table(["Train", "Where", "Doing", ""], trains.map(row));
  return html(
    "p.empty",
    next === null ? "No train is out." : `No train is out. The next is made up at ${time(next)}.`,
  );
}

function news(railroad, event) {
  const [one, other] = (event.trains || [event.train || ""]).map(trainName);
  const between = `${railroad.office(event.from)} and ${railroad.office(event.to)}`;
  return {
    enter: `${one} enters at ${railroad.office(event.at || event.from)} (${event.authority}).`,
    arrive: `${one} is in at ${railroad.office(event.station)}.`,
    collision: html("strong", `${one} and ${other} collide between ${between}.`),
    standoff: html("strong", `${one} and ${other} stand nose to nose between ${between}.`),
  }[event.kind];
}

export function linePage(link, railroad) {
  const [bar, map, trains, log] = [
    html("div.controls"),
    html("section.division.paper"),
    html("div"),
    html("ol.news", { tabindex: 0 }),
  ];
  const { instructor } = link.welcome;
  const faults = faultPanel(link, railroad, (instruction) => instruct(link, instruction));
  link.on("clock", () => instructor && fill(bar, controls(link)));
  link.on("line seats", () => {
    if (!link.line) return;
    const under = (call) => seat(link, railroad, call);
    fill(
      map,
      html(
        "div.heading",
        html("h2", "The line"),
        html("div.place.chief", html("h4", "Dispatcher"), under(railroad.dispatcher.call)),
      ),
      strip(railroad, {
        above: (block) => wires(link, railroad, block),
        on: (block) => onTheRails(link, block),
        under,
      }),
    );
    fill(trains, trainTable(link, railroad));
  });
  link.on("events", () => {
    const latest = link.events
      .filter(({ kind }) => ["enter", "arrive", "collision", "standoff"].includes(kind))
      .slice(-NEWS_SHOWN);
    fill(
      log,
      latest
        .reverse()
        .map((event) => html("li", html("time", time(event.t)), " ", news(railroad, event))),
    );
  });
  const panel = (title, contents) => html("section.paper", html("h2.printed", title), contents);
  return [
    ...head(
      link,
      railroad.name,
      instructor ? "Instructor's view" : "Watching the line",
      html("a.button", { href: "#/" }, "Lobby"),
    ),
    html(
      "main.line",
      instructor && bar,
      map,
      html("div.panels", panel("Trains", trains), panel("Faults", faults), panel("Movements", log)),
    ),
  ];
}
