// The line on which a message is typed, and the key on which it may be sent by hand.

import { fill, html, notify, openSheet, recall, remember, svg } from "./dom.js";
import { CODE, HAND, dotMs, drawn, letterOf, markOf } from "./morse.js";
import { click, hush } from "./sound.js";

// Turns the key's ups and downs into letters on the line.
function hand(line, key, shown) {
  let [signs, isDown, movedAt, timers] = ["", false, 0, []];
  const dot = () => dotMs(recall("hand-wpm", 8));
  const endLetter = () => {
    if (signs && !letterOf(signs)) notify(`${drawn(signs)} is no letter in American Morse`);
    line.value += letterOf(signs) || "";
    fill(shown, (signs = ""));
  };
  const move = (down, at) => {
    if (down === isDown) return;
    const dots = (at - movedAt) / dot();
    [isDown, movedAt] = [down, at];
    key.classList.toggle("down", down);
    click(down);
    timers.forEach(clearTimeout);
    if (down) {
      hush();
      if (dots >= HAND.letterSpace) endLetter();
      if (signs && dots >= HAND.innerSpace) signs += "_";
      if (line.value && dots >= HAND.wordSpace) line.value += " ";
    } else {
      signs += markOf(dots);
      fill(shown, drawn(signs));
      timers = [setTimeout(endLetter, HAND.letterSpace * dot())];
    }
  };
  return { move, endLetter };
}

function slider(label, name, otherwise, min, max) {
  const value = html("output", recall(name, otherwise));
  const oninput = ({ target }) => {
    remember(name, Number(target.value));
    fill(value, target.value);
  };
  const input = html("input", { type: "range", min, max, value: recall(name, otherwise), oninput });
  return html("label.slider", html("span", label, " ", value, " words a minute"), input);
}

function morseCard() {
  const letter = ([letter, signs]) => html("li", html("b", letter), drawn(signs));
  openSheet(
    "morse",
    html("h2", "American Morse"),
    html(
      "p",
      "The space bar is your key: a tap is a dot, and a longer press a dash. Pause briefly for the space inside C, O, R, Y and Z, and longer to end a letter. Enter sends the line.",
    ),
    html("ul.morse", Object.entries(CODE).map(letter)),
    slider("The sounder:", "wpm", 25, 5, 40),
    slider("Your hand:", "hand-wpm", 8, 3, 20),
    html(
      "form.buttons",
      { method: "dialog" },
      html("button.primary", { autofocus: true }, "Close"),
    ),
  );
}

// The space bar is the key unless something that needs it was reached by keyboard, or takes text.
function listen(link, key, form, { move }) {
  let byPointer = false;
  const isFree = ({ target }) => {
    const needsKeys = target.closest("input, textarea, select, dialog");
    return target === key || target === document.body || (byPointer && !needsKeys);
  };
  const ending = new AbortController();
  const on = (type, listener) =>
    document.addEventListener(type, listener, { signal: ending.signal });
  on("pointerdown", (event) => {
    byPointer = true;
    if (key.contains(event.target)) move(true, event.timeStamp);
  });
  ["pointerup", "pointercancel"].forEach((type) =>
    on(type, (event) => move(false, event.timeStamp)),
  );
  on("keydown", (event) => {
    if (event.key === " " && isFree(event)) {
      event.preventDefault();
      key.focus({ preventScroll: true });
      move(true, event.timeStamp);
    } else if (event.key === "Enter" && event.target === key) {
      form.requestSubmit();
    } else if (event.key === "Backspace" && event.target === key) {
      form.elements.line.value = form.elements.line.value.slice(0, -1);
    } else {
      byPointer = false;
    }
  });
  on("keyup", (event) => event.key === " " && move(false, event.timeStamp));
  link.on("close", () => ending.abort());
}

export function keyer(desk, example) {
  const line = html("input", {
    name: "line",
    placeholder: `Type: ${example}`,
    "aria-label": "Type a message",
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    maxlength: 200,
  });
  const key = html(
    "button.morse-key",
    { type: "button", "aria-label": "Telegraph key: use the space bar" },
    svg(
      "svg",
      { viewBox: "0 0 70 34", "aria-hidden": "true" },
      svg("path.base", { d: "M2 28h66v5H2z" }),
      svg("path.brass", { d: "M24 14h6v14h-6zM48 24h5v4h-5zM8 22h4v6H8z" }),
      svg(
        "g.moving",
        svg("path.brass", { d: "M6 14h54v4H6z" }),
        svg("path.knob", { d: "M58 14v-4h-7q0-6 9-6t9 6h-7v4z" }),
      ),
    ),
  );
  const signs = html("span.signs");
  const sender = hand(line, key, signs);
  const onsubmit = (event) => {
    event.preventDefault();
    sender.endLetter();
    const text = line.value;
    if (!text.trim()) return;
    desk.work({ do: "line", text }).then(({ refusal }) => {
      if (!refusal && line.value === text) line.value = "";
    });
  };
  const form = html(
    "form.keyer",
    { onsubmit },
    key,
    html("span.entry", line, signs),
    html("button", "Send"),
    html("button", { type: "button", onclick: morseCard }, "Morse"),
  );
  listen(desk.link, key, form, sender);
  return form;
}
