// American Morse, as the railroads sent it. `_` is the space inside a letter, `=` the long dash of
// L, and `#` the longer one of zero. The table and the timing are as PyKOB has them.

export const CODE = {
  A: ".-",
  B: "-...",
  C: ".._.",
  D: "-..",
  E: ".",
  F: ".-.",
  G: "--.",
  H: "....",
  I: "..",
  J: "-.-.",
  K: "-.-",
  L: "=",
  M: "--",
  N: "-.",
  O: "._.",
  P: ".....",
  Q: "..-.",
  R: "._..",
  S: "...",
  T: "-",
  U: "..-",
  V: "...-",
  W: ".--",
  X: ".-..",
  Y: ".._..",
  Z: "..._.",
  "&": "._...",
  1: ".--.",
  2: "..-..",
  3: "...-.",
  4: "....-",
  5: "---",
  6: "......",
  7: "--..",
  8: "-....",
  9: "-..-",
  0: "#",
  ".": "..--..",
  ",": ".-.-",
  "?": "-..-.",
};

// In dots.
const MARKS = { ".": 1, "-": 3, "=": 6, "#": 9 };
const INNER_SPACE = 3;
const LETTER_SPACE = 230 / 60;

export function dotMs(wordsAMinute) {
  return 1200 / wordsAMinute;
}

// When the key goes down and comes up for each mark of the text, in milliseconds from its start.
export function strokes(text, wordsAMinute) {
  const dot = dotMs(wordsAMinute);
  const strokes = [];
  let up = 0;
  let space = 0;
  for (const letter of text.toUpperCase()) {
    for (const sign of CODE[letter] || "") {
      if (sign !== "_") {
        strokes.push([(up + space) * dot, (up + space + MARKS[sign]) * dot]);
        up += space + MARKS[sign];
      }
      space = sign === "_" ? INNER_SPACE : 1;
    }
    if (strokes.length) space = CODE[letter] ? LETTER_SPACE : 2 * LETTER_SPACE;
  }
  return strokes;
}

// Reading a person's hand. Nobody can keep 3 dots apart from 3.8, so he is given wider spaces.
export const HAND = { innerSpace: 2, letterSpace: 5, wordSpace: 14 };

export function markOf(dots) {
  if (dots < 2) return ".";
  if (dots < 5) return "-";
  return dots < 7.5 ? "=" : "#";
}

export function letterOf(signs) {
  return Object.keys(CODE).find((letter) => CODE[letter] === signs);
}

export function drawn(signs) {
  const shapes = { ".": "•", "-": "▬", "=": "▬▬", "#": "▬▬▬", _: "\u2002" };
  return [...signs].map((sign) => shapes[sign]).join("\u2005");
}
