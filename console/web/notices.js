// The slip on which trouble on the road is written, with what can be done about it.

import { fill, html } from "./dom.js";
import { shortTime } from "./railroad.js";

const COMMANDS = ["notify", "warn", "permit"];

export function noticeBoard(desk) {
  const { link } = desk;
  const [list, keys] = [html("ul", { role: "log", tabindex: 0 }), html("div.keys")];
  const board = html(
    "section.notices.paper",
    { hidden: true },
    html("h2.printed", "On the Road"),
    list,
    keys,
  );
  link.on("desk", () => {
    const notices = link.desk ? link.desk.notices : [];
    const offered = desk.keys((key) => COMMANDS.includes(key.command.do));
    const line = ({ t, text }) =>
      html("li.written", { "data-id": text }, t !== null && html("time", shortTime(t)), text);
    board.hidden = notices.length + offered.length === 0;
    fill(list, notices.length ? notices.map(line) : html("li.empty", "The trouble is over."));
    fill(
      keys,
      offered.map((key) => desk.button(key)),
    );
  });
  return board;
}
