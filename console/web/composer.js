// The dispatcher's pad. A form's blanks write the words, which he may change; the order is checked
// against those in force as he writes.

import { blanks, wordsOf } from "./blanks.js";
import { cite, fill, html, sentence } from "./dom.js";

const CHECK_AFTER_MS = 250;
// These follow the book's forms. An address goes at the head of the order already written. A line
// is no train order, and goes straight to a signalman.
const OTHER_FORMS = [
  { name: "Send it in care of", wording: "{train} at {station}, care of {other}", isAddress: true },
  ...[
    ["Tell a signalman: send it on", "Run {id} on track {track} at {station}"],
    ["Tell a signalman: hold it", "Hold {id} at {station}"],
    ["Tell a signalman: siding", "Siding for {id} at {station}"],
  ].map(([name, wording]) => ({ name, wording, isLine: true })),
];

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
  const { link, railroad } = desk;
  const forms = [...railroad.forms, ...OTHER_FORMS];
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
    forms.map(({ name }) => html("option", { "data-id": name }, name)),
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
  const chosen = () => forms[kind.selectedIndex];
  const isLine = () => Boolean(chosen().isLine);
  const order = (issue) => ({ do: "order", text: text.value, pad: pad.value || null, issue });
  const suggested = () => ((link.desk && link.desk.coach.find((each) => each.key)) || {}).order;
  let [timer, address] = [0, ""];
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
  function lay(words = "") {
    form.replaceChildren(...blanks(desk, chosen().wording));
    write(words);
  }
  form.onchange = () => {
    const words = wordsOf(form.children);
    if (words === null) return;
    if (!chosen().isAddress) return write(words);
    const body = text.value.replace(address, "");
    address = `${words}. `;
    write(address + body);
  };
  kind.onchange = () => lay(chosen().isAddress ? text.value : "");
  [text.oninput, pad.onchange] = [check, check];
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
