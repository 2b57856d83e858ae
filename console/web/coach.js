// The slip at the head of a desk. For a guided player it says what is expected next, and why.

import { cite, fill, html, sentence } from "./dom.js";
import { time, trainName } from "./railroad.js";

function lull({ link, railroad, call, isDispatcher }) {
  const { view } = link.desk;
  if (isDispatcher)
    return view.trains.length
      ? "Watch the sheet as the reports come in."
      : "No train is on the road.";
  if (!view.open) return "The station is closed.";
  const admitted = view.tracks.find((track) => track.admitted);
  if (admitted) return `${trainName(admitted.admitted.id)} may go. Watch it by.`;
  const passing = view.trains.find(({ place }) => place.passing || place === "clearing");
  if (passing) return `Watch for the markers on the rear of ${trainName(passing.train.id)}.`;
  if (view.trains.length)
    return `${trainName(view.trains[0].train.id)} is not yet ready for the signal.`;
  for (const { in_block: inBlock, promised, side } of view.tracks) {
    const [coming] = inBlock.find(([, inward]) => inward) || [];
    if (coming)
      return `${trainName(coming.id)} is on its way from ${railroad.office(side.toward)}. Watch the window.`;
    if (promised)
      return `${railroad.office(side.toward)} has the block for ${trainName(promised.id)}.`;
  }
  const next = railroad
    .timesAt(call)
    .find(({ run, earliest }) => run.class && earliest > link.clock.t);
  const now = view.notices.length ? "Nothing to do just now." : "All quiet.";
  return next ? `${now} ${trainName(next.run.train.id)} is due about ${time(next.earliest)}.` : now;
}

function showMe() {
  const control = document.querySelector(".advised");
  if (!control) return;
  control.scrollIntoView({ block: "center" });
  control.focus();
}

function reason({ why, rule }) {
  return html("p.why", cite(rule), sentence(why));
}

function task(desk, advice) {
  const { key, occasion, order } = advice;
  const code = key.wire && html("code", key.line);
  // On a phone the control is seldom in view, and to scroll to it would be to miss the train.
  const isNear = key.line && matchMedia("(max-width: 900px)").matches;
  const onclick = isNear ? () => desk.command(key.command) : showMe;
  return [
    html(
      "div",
      html(
        "p.next",
        occasion,
        " ",
        html("strong", order ? `Issue: ${order}` : sentence(key.label)),
        " ",
        code,
      ),
      reason(advice),
    ),
    html(
      "button.primary",
      { type: "button", "data-id": "show-me", onclick },
      isNear ? "Do it" : "Show me",
    ),
  ];
}

function words(desk) {
  const { link } = desk;
  if (!link.desk) return html("p.next", "This office is not answering. Its signals stand at Stop.");
  const advice = link.desk.coach.find((each) => each.key) || link.desk.coach[0];
  if (advice && advice.key) return task(desk, advice);
  if (advice)
    return html("div", html("p.next", `Hold ${trainName(advice.train)}.`), reason(advice));
  const operator = link.desk.view.operator;
  const worker =
    !desk.isMine() &&
    `${operator ? operator.name : "The automatic operator"} has this desk, and you are looking on.`;
  return html("div", html("p.next", lull(desk)), worker && html("p.why", worker));
}

function goals({ lesson }) {
  const goal = ({ text, done }) =>
    html(
      "li",
      { class: done && "done" },
      html("b", { "aria-label": done ? "done:" : "to do:" }, done ? "✓" : "○"),
      text,
    );
  return lesson && lesson.goals.map(goal);
}

export function coach(desk) {
  const { link } = desk;
  const [slip, list] = [
    html("section.coach.paper", { role: "status" }),
    html("ol.goals", { "aria-label": "Goals" }),
  ];
  link.on("desk clock shift", () => {
    if (link.desk === undefined) return;
    slip.classList.toggle("urgent", Boolean(desk.advised()));
    fill(slip, words(desk));
    fill(list, goals(link.shift || {}));
  });
  const onKey = (event) => {
    const isTyping = event.target.closest("input, textarea, select, dialog");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "n" && desk.advised()) showMe();
    if (event.key === "/") {
      event.preventDefault();
      document.querySelector("[name=line]").focus();
    }
  };
  document.addEventListener("keydown", onKey);
  link.on("close", () => document.removeEventListener("keydown", onKey));
  return [list, slip];
}
