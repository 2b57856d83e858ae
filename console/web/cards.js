// The sheets that are laid over a desk: signing on, the transfer, a lesson's brief, the scorecard.

import { cite, count, fill, html, openSheet, recall, remember, sentence } from "./dom.js";
import { time, trainName } from "./railroad.js";

const MODES = [
  [true, "Guided", "The desk says what comes next, and stops you from breaking a rule."],
  [false, "On your own", "Only real locks stop you. Mistakes count, and have their consequences."],
];

export function closeButton(text, primary) {
  const onclick = ({ target }) => target.closest("dialog").close();
  return html(
    "button",
    { type: "button", class: primary && "primary", autofocus: primary, onclick },
    text,
  );
}

function goTo({ day, desk, ticket }) {
  remember(`ticket:${day || ""}:${desk}`, ticket);
  const address = `#/desk/${desk}${day ? `/${day}` : ""}`;
  if (location.hash === address) window.dispatchEvent(new Event("hashchange"));
  else location.hash = address;
}

// Asks for a name and a way of playing, and then makes the request for a desk or a lesson.
export function signOn(link, title, request) {
  const mode = ([guided, name, meaning]) =>
    html(
      "label.mode",
      html("input", {
        type: "radio",
        name: "guided",
        value: String(guided),
        checked: guided === recall("guided", true),
      }),
      html("span", html("b", name), html("small", meaning)),
    );
  const [error, begin] = [html("p.error", { role: "alert" }), html("button.primary", "Sign on")];
  const onsubmit = async (event) => {
    event.preventDefault();
    const { elements } = event.target;
    const [name, guided] = [
      elements.signature.value.trim() || "Operator",
      elements.guided.value === "true",
    ];
    remember("name", elements.signature.value);
    remember("guided", guided);
    begin.disabled = true;
    const { value, refusal } = await link.request({ ...request, name, guided });
    begin.disabled = false;
    if (refusal) fill(error, sentence(refusal.text));
    else goTo(value);
  };
  const signature = html("input.written", {
    name: "signature",
    maxlength: 24,
    value: recall("name", ""),
    placeholder: "Operator",
  });
  openSheet(
    "sign-on",
    html(
      "form",
      { onsubmit },
      html("h2", title),
      html("label.signature", "Your name", signature),
      MODES.map(mode),
      error,
      html("div.buttons", closeButton("Cancel"), begin),
    ),
  );
}

export function showTransfer(desk) {
  const { lesson, transfer, operator, began } = desk.link.shift;
  const contents = lesson
    ? [
        html("p.kicker", "Lesson"),
        html("h2", lesson.title),
        lesson.brief.map((words) => html("p", words)),
      ]
    : [
        html("p.kicker", cite("222")),
        html("h2", "Transfer"),
        html(
          "p",
          `${desk.railroad.office(desk.call)}, ${time(began)}. From the automatic operator to `,
          html("span.written", operator.name),
          ".",
        ),
        html(
          "ul.written",
          transfer.map((line) => html("li", line)),
        ),
      ];
  const sheet = openSheet(
    "transfer",
    contents,
    html("div.buttons", closeButton(lesson ? "Begin" : "Sign for the desk", true)),
  );
  sheet.addEventListener("close", () => desk.work({ do: "sign" }));
}

function scorecard(score) {
  const minutes = score.delays.reduce((sum, delay) => sum + delay.minutes, 0);
  const figure = (number, thing, things) =>
    html("li", html("b", number), count(number, thing, things).replace(/^\d+/, ""));
  const finding = ({ t, rule, text }) => html("li", cite(rule), `${time(t)}. ${sentence(text)}`);
  const delay = ({ train, minutes }) =>
    html("li", `${trainName(train)} stood ${count(minutes, "minute")} waiting on you.`);
  const list = (name, title, items) =>
    items.length > 0 && html("section", { class: name }, html("h3", title), html("ul", items));
  return [
    html(
      "ul.figures",
      figure(score.trains.length, "train"),
      figure(score.orders, "order"),
      figure(score.breaches.length, "breach", "breaches"),
      figure(minutes, "minute lost", "minutes lost"),
    ),
    list("breaches", "Breaches", score.breaches.map(finding)),
    list("consequences", "What came of them", score.consequences.map(finding)),
    list("delays", "Delays", score.delays.map(delay)),
  ];
}

export async function showScore(desk, kicker, ...buttons) {
  const { value: score } = await desk.work({ do: "score" });
  if (!score) return null;
  return openSheet(
    "score",
    html("p.kicker", kicker),
    html("h2", `${score.name}, ${desk.railroad.office(score.desk)}`),
    scorecard(score),
    html("div.buttons", buttons),
  );
}

export async function showLessonEnd(desk) {
  const { link } = desk;
  const { lesson, operator } = link.shift;
  const { lessons } = link.welcome;
  const passed = lesson.outcome === "passed";
  const next = passed ? lessons[lessons.findIndex(({ name }) => name === lesson.name) + 1] : lesson;
  if (passed) remember(`passed:${lesson.name}`, true);
  const onclick = async ({ target }) => {
    target.disabled = true;
    const { value } = await link.ask({ ask: "lesson", lesson: next.name, ...operator });
    target.disabled = false;
    if (value) desk.leave(() => goTo(value));
  };
  const onward =
    next &&
    html(
      "button.primary",
      { type: "button", autofocus: true, onclick },
      passed ? `Next: ${next.title}` : "Try again",
    );
  const lobby = html("button", { type: "button", onclick: () => desk.leave() }, "Lobby");
  const sheet = await showScore(desk, lesson.title, closeButton("Look at the desk"), lobby, onward);
  if (sheet)
    sheet
      .querySelector("h2")
      .after(html("p.stamp.verdict", { class: lesson.outcome }, passed ? "Passed" : "Not passed"));
}
