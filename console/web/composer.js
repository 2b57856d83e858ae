// The dispatcher's pad. A form's blanks write the words, which he may change; the order is checked
// against those in force as he writes.

import { cite, fill, html, sentence } from "./dom.js";
import { time } from "./railroad.js";

const CHECK_AFTER_MS = 250;
// The last few are not train orders, and go straight to a signalman as a typed line.
const FORMS = [
  ["A: meet", "{train} meet {other} at {station}"],
  ["B: pass", "{train} pass {other} at {station}"],
  ["C: right over", "{train} has right over {other} {station} to {end}"],
  ["E: run late", "{train} run {minutes} mins late {station} to {end}"],
  ["E: wait", "{train} wait at {station} until {time}"],
  ["G: run extra", "Eng {engine} run extra {station} to {end}"],
  ["J: hold", "Hold {train}"],
  ["J: may go", "{train} may go"],
  ["L: annul an order", "Order No {order} is annulled"],
  ["P: change a meet", "{train} meet {other} at {station} instead of {end}"],
  [
    "D-R: against the current",
    "{train} has right over opposing trains on No {track} track {station} to {end}",
  ],
  ["Tell a signalman: send it on", "Run {train} on track {track} at {station}", "line"],
  ["Tell a signalman: hold it", "Hold {train} at {station}", "line"],
  ["Tell a signalman: siding", "Siding for {train} at {station}", "line"],
];

function choices({ railroad, link }, blank) {
  const now = link.clock ? link.clock.t : 0;
  const onTheRoad = link.desk ? link.desk.view.trains.map((line) => line.train.id) : [];
  const isPast = (run) =>
    !onTheRoad.includes(run.train.id) && run.points[run.points.length - 1].earliest < now;
  const runs = [...railroad.trains].sort(
    (one, other) =>
      isPast(one) - isPast(other) || one.points[0].earliest - other.points[0].earliest,
  );
  const named = ({ train }) =>
    train.extra ? `Extra ${train.engine} ${railroad.heading(train.direction)}` : `No ${train.id}`;
  const stations = railroad.stations.filter(({ kind }) => kind !== "stop").map(({ name }) => name);
  // An order is never timed on the even hour (206).
  const times = Array.from(
    { length: 36 },
    (_, step) => (Math.floor(now / 300) + 1 + step) * 300,
  ).map((t) => time(t % 3600 ? t : t + 60));
  return {
    train: runs.map(named),
    other: runs.map(named),
    station: stations,
    end: stations,
    time: times,
    engine: runs.filter(({ train }) => train.extra).map(({ train }) => train.engine),
    minutes: [10, 20, 30, 40, 50, 60],
    track: [1, 2, 3, 4],
    order: link.desk ? link.desk.orders.map((order) => order.number) : [],
  }[blank];
}

function blanks(desk, wording) {
  const select = (blank) => {
    const options = () => [
      html("option", { value: "" }, `(${{ other: "train", end: "station" }[blank] || blank})`),
      choices(desk, blank).map((each) => html("option", { "data-id": each }, each)),
    ];
    const element = html("select", { "aria-label": blank, name: blank }, options());
    element.addEventListener("focus", () => fill(element, options()));
    return element;
  };
  return wording
    .split(/[{}]/)
    .map((part, place) => (place % 2 ? select(part) : html("span", part)));
}

function verdict({ value, refusal }) {
  const warning = ({ rule, text }) => html("p.conflict", cite(rule), sentence(text));
  if (refusal) return warning(refusal);
  return [
    html("p.written", value.text),
    value.conflict
      ? warning(value.conflict)
      : html("p.sound", "✓ No conflict with the orders in force."),
  ];
}

export function composer(desk) {
  const { link } = desk;
  const text = html("textarea.written", {
    name: "order",
    rows: 2,
    maxlength: 2000,
    "aria-label": "The words of the order",
    placeholder: "Fill in the blanks, or write the order here",
  });
  const kind = html(
    "select",
    { name: "form", "aria-label": "Form of order" },
    FORMS.map(([name]) => html("option", name)),
  );
  const pad = html(
    "select",
    { "aria-label": "Pad" },
    [
      ["", "19 or 31, by rule"],
      ["19", "19"],
      ["31", "31"],
    ].map(([value, name]) => html("option", { value }, name)),
  );
  const [form, checked, issue] = [
    html("div.blanks"),
    html("div.checked", { role: "status" }),
    html("span"),
  ];
  const isLine = () => Boolean(FORMS[kind.selectedIndex][2]);
  const order = (issue) => ({ do: "order", text: text.value, pad: pad.value || null, issue });
  const suggested = () => ((link.desk && link.desk.coach.find((each) => each.key)) || {}).order;
  let timer;
  const check = () => {
    clearTimeout(timer);
    showButton();
    if (!text.value.trim() || isLine()) return fill(checked);
    timer = setTimeout(async () => {
      const asked = text.value;
      const reply = await link.request({ ask: "work", work: order(false) });
      if (text.value === asked) fill(checked, verdict(reply));
    }, CHECK_AFTER_MS);
  };
  const write = (words) => {
    text.value = words;
    check();
  };
  const send = async () => {
    const { refusal } = await desk.work(isLine() ? { do: "line", text: text.value } : order(true));
    if (!refusal) lay();
  };
  const suggest = () => {
    if (isLine()) kind.selectedIndex = 0;
    lay();
    write(suggested());
  };
  function showButton() {
    const takesAdvice = suggested() && !text.value.trim();
    const label = takesAdvice
      ? "Write the advised order"
      : isLine()
        ? "Tell him"
        : "Call the offices";
    const attributes = {
      class: "primary",
      "data-id": "issue",
      onclick: takesAdvice ? suggest : send,
    };
    fill(issue, desk.control(attributes, suggested() && desk.advised().command, label));
  }
  function lay() {
    form.replaceChildren(...blanks(desk, FORMS[kind.selectedIndex][1]));
    write("");
  }
  form.onchange = () => {
    const words = [...form.children].map((part) =>
      part.tagName === "SELECT" ? part.value || null : part.textContent,
    );
    if (!words.includes(null)) write(words.join(""));
  };
  [kind.onchange, text.oninput, pad.onchange] = [lay, check, check];
  link.on("desk", showButton);
  lay();
  return html(
    "section.composer.paper",
    html("h2.printed", "New Order", kind),
    form,
    text,
    checked,
    html("div.buttons", pad, issue),
  );
}
