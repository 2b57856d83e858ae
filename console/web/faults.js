// The faults in force, and the instructor's means of bringing on another.

import { fill, html } from "./dom.js";
import { time, trainName } from "./railroad.js";

function inForce(link, instruct) {
  const item = ({ number, kind, between, circuit, office, train, until }) =>
    html(
      "li",
      { "data-id": number },
      html(
        "span",
        [
          kind.replace(/-/g, " "),
          between && between.join("–"),
          circuit && `${circuit} wire`,
          office,
          train && trainName(train),
          until && `until ${time(until)}`,
        ]
          .filter(Boolean)
          .join(", "),
      ),
      link.welcome.instructor &&
        html(
          "button",
          {
            type: "button",
            "data-id": `mend ${number}`,
            onclick: () => instruct({ do: "mend", fault: number }),
          },
          "Mend",
        ),
    );
  const hint = link.welcome.instructor ? "None. Click a wire to cut it, or choose one:" : "None.";
  return link.line.faults.length
    ? html("ul.faults", link.line.faults.map(item))
    : html("p.empty", hint);
}

function chooser(link, railroad, instruct) {
  const names = {
    train: trainName,
    office: (call) => railroad.office(call),
    between: (ends) => ends.map((end) => railroad.office(end)).join("–"),
  };
  const kind = html(
    "select",
    { name: "kind", "aria-label": "Kind of fault" },
    railroad.troubles.map(({ name }) => html("option", { "data-id": name }, name)),
  );
  const target = html("select", { name: "target", "aria-label": "What it befalls" });
  const offer = () => railroad.troubles[kind.selectedIndex];
  const list = () => {
    const { key, targets } = offer();
    const out = ((link.line && link.line.trains) || []).map(({ train }) => train.id);
    const option = (each) => html("option", { value: each, "data-id": each }, names[key](each));
    target.replaceChildren(...targets.map(option));
    // A train that is on the road is the likeliest victim.
    if (key === "train") target.value = targets.find((id) => out.includes(id)) || targets[0];
  };
  const onsubmit = (event) => {
    event.preventDefault();
    const { trouble, key, targets } = offer();
    instruct({ do: "trouble", trouble: { ...trouble, [key]: targets[target.selectedIndex] } });
  };
  kind.onchange = list;
  list();
  return html("form.new-fault", { onsubmit }, kind, target, html("button", "Begin"));
}

export function faultPanel(link, railroad, instruct) {
  const list = html("div");
  link.on("line", () => fill(list, inForce(link, instruct)));
  return [list, link.welcome.instructor && chooser(link, railroad, instruct)];
}
