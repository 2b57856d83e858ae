// The desk of a block station or a tower.

import { diagram } from "./diagram.js";
import { html } from "./dom.js";
import { keyer } from "./keyer.js";
import { leverFrame } from "./levers.js";
import { noticeBoard } from "./notices.js";
import { papers } from "./papers.js";
import { outlook } from "./window.js";
import { wire } from "./wires.js";

export function stationDesk(desk) {
  const { railroad, call } = desk;
  const blocks = railroad.blocks.filter(({ ends }) => ends.includes(call));
  const toward = (end, title) =>
    blocks
      .filter(({ ends }) => ends[end] !== call)
      .map(({ ends }) => wire(desk, ends[end], title(railroad.office(ends[end]))));
  const hasLamps = (block) =>
    block.either_way || ["automatic", "controlled-manual"].includes(block.system);
  const isTower = Boolean(railroad.station(call).routes);
  return html(
    "main.station",
    html(
      "div.near",
      call === desk.seat && outlook(desk),
      (isTower || blocks.some(hasLamps)) && diagram(desk),
      html(
        "div.wires",
        toward(0, (name) => `← ${name}`),
        wire(desk, railroad.dispatcher.call, "Dispatcher"),
        toward(1, (name) => `${name} →`),
      ),
      keyer(desk, "1 for 151, os 151"),
    ),
    html("div.aside", noticeBoard(desk), leverFrame(desk), papers(desk)),
  );
}
