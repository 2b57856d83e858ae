// The standard clock.

import { fill, html, svg } from "./dom.js";
import { time } from "./railroad.js";

function pace({ over, paused, running, rate }) {
  if (over) return "day's end";
  if (paused || !running) return "stopped";
  return rate === 1 ? "real time" : `${rate >= 100 ? "hurrying, " : ""}${rate}× speed`;
}

function dial(t) {
  const turned = (degrees) => ({ transform: `rotate(${degrees % 360})` });
  const marks = Array.from({ length: 12 }, (_, hour) =>
    svg("path.mark", { d: "M0-17v3", ...turned(hour * 30) }),
  );
  return svg(
    "svg",
    { viewBox: "-22 -22 44 44", "aria-hidden": "true" },
    svg("circle", { r: 20 }),
    marks,
    svg("path.hand.hour", { d: "M0 2v-12", ...turned(t / 120) }),
    svg("path.hand", { d: "M0 3v-18", ...turned(t / 10) }),
  );
}

export function standardClock(link) {
  const clock = html("div.clock");
  link.on("clock", () => {
    const { t } = link.clock;
    fill(clock, dial(t), html("span", html("time", time(t)), html("small", pace(link.clock))));
  });
  return clock;
}
