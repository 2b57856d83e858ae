// The railroad drawn as a strip, a cell for each block, which wraps like a line of text.

import { html } from "./dom.js";
import { time } from "./railroad.js";

const SYSTEMS = {
  manual: "manual block",
  "controlled-manual": "controlled manual",
  automatic: "automatic block",
  none: "no block",
};

function kindOf(railroad, { kind, automatic, worked_from: office }) {
  if (automatic) return "automatic tower";
  return office ? `tower worked from ${railroad.office(office)}` : kind !== "block" && kind;
}

function rails(railroad, station, block, extras) {
  const inside = ([call, feet]) =>
    html("i.wayside", {
      class: railroad.station(call).kind,
      title: railroad.office(call),
      style: { left: `${(100 * feet) / block.feet}%` },
    });
  return html(
    "div.rails",
    { class: block ? `tracks-${block.tracks}` : "end" },
    block && Array.from({ length: block.tracks }, () => html("i.track")),
    block && block.between.map(inside),
    station.sidings > 0 && html("i.loop", { title: "Siding" }),
    html("i.post", { class: [station.kind, !station.desk && "unattended"] }),
    extras,
  );
}

// `parts` may give what goes above a block, on its rails and under a station.
export function strip(railroad, parts) {
  const part = (name, ...about) => parts[name] && parts[name](...about);
  const cell = (line, call, block) => {
    const station = railroad.station(call);
    const notes = [
      kindOf(railroad, station),
      station.hours && `open ${station.hours.map(time).join(" to ")}`,
      station.sidings > 0 && "siding",
      station.register && "register",
      station.yard && "yard",
      block && SYSTEMS[block.system],
    ];
    return html(
      "li.cell",
      { "data-id": call },
      part("above", block),
      rails(railroad, station, block, block && part("on", block)),
      html(
        "div.place",
        html("h4", station.name, " ", html("abbr", call)),
        html("small", notes.filter(Boolean).join(" · ")),
        station.desk && station.line === line && part("under", call),
      ),
    );
  };
  return railroad.lines().map(([name, blocks]) => [
    name && html("h3.printed", name),
    html(
      "ol.strip",
      blocks.map((block) => cell(name, block.ends[0], block)),
      cell(name, blocks[blocks.length - 1].ends[1]),
    ),
  ]);
}
