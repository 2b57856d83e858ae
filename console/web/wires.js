// A wire: its instrument, what has been said on it, and what can be said now.

import { fill, html, svg } from "./dom.js";
import { shortTime } from "./railroad.js";
import { hush, ring, telegraph } from "./sound.js";

const LINES_SHOWN = 80;
// Messages closer together than this are one telephone call.
const CALL_MS = 4000;

const INSTRUMENTS = {
  telegraph: () => [
    svg("path.base", { d: "M1 25h42v4H1z" }),
    svg("path.coil", { d: "M13 13h6v12h-6zM21 13h6v12h-6z" }),
    svg("path.brass", { d: "M4 7h3v18H4zM34 3h6v22h-3V6h-3z" }),
    svg("path.brass.moving", { d: "M5 7h31v3H5z" }),
  ],
  telephone: () => [
    svg("path.base", { d: "M9 10h26v19H9z" }),
    svg("circle.coil", { cx: 22, cy: 22, r: 4 }),
    svg(
      "g.moving",
      [15, 29].map((cx) => svg("circle.brass", { cx, cy: 9, r: 6 })),
    ),
  ],
};

// A call that is made again and again stands once, with its count.
function gathered(events) {
  const lines = [];
  for (const event of events) {
    const last = lines[lines.length - 1];
    const isAgain =
      last && event.text && ["text", "from", "to"].every((key) => last[key] === event[key]);
    if (isAgain) Object.assign(last, { t: event.t, times: last.times + 1 });
    else lines.push({ ...event, times: 1 });
  }
  return lines;
}

function line(desk, event, place) {
  const shown = (kind, who, text) =>
    html(
      "li",
      { class: kind, "data-id": place },
      html("time", shortTime(event.t)),
      html("b", who),
      html("span", text),
    );
  if (event.kind === "wire") {
    return shown(
      "silence",
      "",
      `${desk.railroad.office(event.to)} ${event.working ? "answers again" : "does not answer"}.`,
    );
  }
  const who = desk.isDispatcher && event.kind === "sent" ? `→${event.to}` : event.from;
  return shown(
    [event.kind, event.read_back && "read-back"],
    who,
    event.text + (event.times > 1 ? ` (${event.times} times)` : ""),
  );
}

function sound(instrument, medium, event) {
  if (medium === "telegraph") {
    // Only the opening of a read-back is sounded, or the wire would never be still.
    const text = event.read_back ? event.text.split(",")[0] : event.text;
    telegraph(text, (down) => instrument.classList.toggle("down", down));
  } else if (
    event.kind === "heard" &&
    !event.read_back &&
    !instrument.classList.contains("ringing")
  ) {
    ring();
    instrument.classList.add("ringing");
    setTimeout(() => instrument.classList.remove("ringing"), CALL_MS);
  }
}

// With no `far` office, it is the dispatcher's own end of his circuit.
export function wire(desk, far, title) {
  const { link, railroad } = desk;
  const medium = railroad.medium(desk.call, far);
  const instrument = svg(
    "svg.instrument",
    { class: medium, viewBox: "0 0 44 30", role: "img", "aria-label": medium },
    INSTRUMENTS[medium](),
  );
  const state = html("em");
  const talk = html("ol.talk", {
    role: "log",
    tabindex: 0,
    "aria-label": `Said on the wire: ${title}`,
  });
  const keys = html("div.keys");
  const isSpoken = (event) => ["sent", "heard"].includes(event.kind);
  const isOurs = (event) =>
    (isSpoken(event) || event.kind === "wire") && (!far || [event.from, event.to].includes(far));
  const isSaidHere = (key) => (far ? key.wire === far : key.command.do === "time-signal");
  const keepingTheEnd = (change) => {
    const atEnd = talk.scrollHeight - talk.scrollTop - talk.clientHeight < 40;
    change();
    if (atEnd) talk.scrollTop = talk.scrollHeight;
  };
  const showTalk = () => {
    const said = [...gathered(link.events.filter(isOurs)).entries()].slice(-LINES_SHOWN);
    keepingTheEnd(() =>
      fill(
        talk,
        said.map(([place, event]) => line(desk, event, place)),
      ),
    );
  };
  link.on("events", ({ events, old }) => {
    if (events.some(isOurs)) showTalk();
    if (!old)
      events
        .filter(isOurs)
        .filter(isSpoken)
        .forEach((event) => sound(instrument, medium, event));
  });
  link.on("desk", () => {
    const dead = link.desk ? link.desk.view.dead_wires.filter((call) => !far || call === far) : [];
    fill(state, dead.length > 0 && (far ? "dead" : `no answer from ${dead.join(", ")}`));
    keepingTheEnd(() =>
      fill(
        keys,
        desk.keys(isSaidHere).map((key) => desk.button(key)),
      ),
    );
  });
  new ResizeObserver(() => (talk.scrollTop = talk.scrollHeight)).observe(talk);
  link.on("close", hush);
  return html(
    "section.wire.paper",
    { "data-wire": far },
    html("h2", instrument, html("span", title), state),
    talk,
    keys,
  );
}
