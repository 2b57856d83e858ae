// What every page has at its head: the name board, the clock, and word of any trouble.

import { standardClock } from "./clock.js";
import { fill, html, sentence } from "./dom.js";

function trouble(link) {
  const clock = link.clock || {};
  if (!link.up) return "The console is not answering. Calling again…";
  if (clock.failure) return sentence(clock.failure);
  if (clock.over) return "The day is over.";
  if (!clock.running) return "The railroad is not running just now.";
  return clock.paused && "The instructor has stopped the clock.";
}

export function head(link, title, subtitle, ...controls) {
  document.title = `${title} · Blockwire`;
  const banner = html("div.banner", { role: "status" });
  link.on("link clock", () => fill(banner, trouble(link)));
  const board = html("div.board", html("h1", title), html("p", subtitle));
  return [html("header", board, standardClock(link), html("nav", controls)), banner];
}

// A choice among buttons, one of which is down.
export function choice(label, options, chosen, choose) {
  const button = ([value, text]) =>
    html(
      "button",
      {
        type: "button",
        "data-id": text,
        "aria-pressed": String(value === chosen),
        onclick: () => choose(value),
      },
      text,
    );
  return html("div.choice", { role: "group", "aria-label": label }, options.map(button));
}

export function table(headings, rows) {
  const head = html(
    "tr",
    headings.map((heading) => html("th", { scope: "col" }, heading)),
  );
  const row = (cells) =>
    html(
      "tr",
      cells.map((cell) => html("td", cell)),
    );
  return html("table", html("thead", head), html("tbody", rows.map(row)));
}
