// The lobby: the lessons, the railroad, and who has which desk.

import { signOn } from "./cards.js";
import { fill, html, recall } from "./dom.js";
import { head } from "./frame.js";
import { time } from "./railroad.js";
import { strip } from "./strip.js";

function seat(link, railroad, call) {
  const { operator, up, open } = link.seats[call];
  const href = `#/desk/${call}`;
  const watch = html("a", { href, "aria-label": `Look on at ${railroad.office(call)}` }, "look on");
  if (
    operator &&
    recall(`ticket::${call}`) &&
    operator.name === (recall("name", "").trim() || "Operator")
  ) {
    return html("div.seat", html("a.button.primary", { href }, "Back to your desk"));
  }
  if (operator) return html("div.seat", html("span.written", operator.name), watch);
  const onclick = () =>
    signOn(link, `Take the desk: ${railroad.office(call)}`, { ask: "take", desk: call });
  const attributes = {
    type: "button",
    "data-id": `take ${call}`,
    "aria-label": `Take the desk: ${railroad.office(call)}`,
    onclick,
  };
  return html(
    "div.seat",
    html(
      "button",
      { ...attributes, disabled: !up || link.clock.over },
      open ? "Take desk" : "Take (closed)",
    ),
    watch,
  );
}

function lesson(link, { name, title, summary }, place) {
  const passed = recall(`passed:${name}`, false);
  const onclick = () => signOn(link, title, { ask: "lesson", lesson: name });
  return html(
    "li",
    html(
      "button.lesson",
      { type: "button", "data-id": name, onclick },
      html("b", passed ? "✓" : place + 1),
      html("span", html("strong", title), html("small", summary)),
    ),
  );
}

function lessons(link) {
  const all = link.welcome.lessons;
  const next = all.find(({ name }) => !recall(`passed:${name}`, false));
  const begin =
    next &&
    html(
      "button.primary.large",
      {
        type: "button",
        onclick: () => signOn(link, next.title, { ask: "lesson", lesson: next.name }),
      },
      next === all[0] ? "Pass your first train" : `Next lesson: ${next.title}`,
    );
  return html(
    "section.school.paper",
    html(
      "div.welcome",
      html("p.kicker", "Operators wanted"),
      html("h2", "No experience needed"),
      html(
        "p",
        "Before radio, trains were kept apart by people in lonely offices, with a telegraph key, a signal lever and a book of rules. Take a chair and be one of them.",
      ),
      begin,
    ),
    html(
      "ol.lessons",
      all.map((each, place) => lesson(link, each, place)),
    ),
  );
}

export function lobbyPage(link, railroad) {
  const division = html("section.division.paper");
  const first = Math.min(...railroad.trains.map((run) => run.points[0].earliest));
  link.on("seats", () =>
    fill(
      division,
      html(
        "div.heading",
        html(
          "div",
          html("h2", "Work the railroad"),
          html(
            "p",
            `${railroad.trains.length} trains today, the first at ${time(first)}. Take any desk: the automatic operator works the rest.`,
          ),
        ),
        html(
          "div.place.chief",
          html("h4", "Dispatcher ", html("abbr", railroad.dispatcher.call)),
          seat(link, railroad, railroad.dispatcher.call),
        ),
      ),
      strip(railroad, { under: (call) => seat(link, railroad, call) }),
    ),
  );
  const line = html(
    "a.button",
    { href: "#/line" },
    link.welcome.instructor ? "Instructor's view" : "Watch the line",
  );
  return [
    ...head(link, railroad.name, `Blockwire · rules of the ${railroad.book.title}`, line),
    html("main.lobby", lessons(link), division),
  ];
}
