// The paper on a desk: the block record, the order pad, the clearance pad and the time-table.

import { capital, fill, html } from "./dom.js";
import { choice, table } from "./frame.js";
import { shortTime, time, trainName } from "./railroad.js";

const STAGES = {
  called: "called",
  "stop-displayed": "Stop displayed",
  written: "sent",
  acknowledged: "X given",
  repeated: "repeated",
  "awaiting-signature": "to be signed",
  signed: "signed",
  complete: "complete",
  delivered: "delivered",
};
const SHEETS_KEPT = 12;

// One line for each train's time in a block (315).
function recordLines(events) {
  const lines = [];
  const open = new Map();
  for (const { side, train, heading, entry, time } of events.filter(
    (event) => event.kind === "record",
  )) {
    const id = `${train} ${side.toward} ${side.track}`;
    const column = entry.startsWith("entered") ? "entered" : "cleared";
    if (!open.has(id) || column in open.get(id))
      lines.push(open.set(id, { side, train, heading }).get(id));
    open.get(id)[column] = time;
  }
  return lines;
}

function blockRecord({ link, railroad, call }) {
  const lines = recordLines(link.events).reverse();
  const isByHand = ({ ends, system }) => ends.includes(call) && system.includes("manual");
  const empty = railroad.blocks.some(isByHand)
    ? "No train has been recorded yet."
    : "There is no manual block here, and so no record to keep.";
  const cells = ({ side, train, heading, entered, cleared }) => {
    const block = railroad.block(call, side.toward);
    const ends = heading === "up" ? block.ends : [...block.ends].reverse();
    const track = block.tracks > 1 ? ` tk ${side.track}` : "";
    return [
      trainName(train),
      ends.join("–") + track,
      shortTime(entered),
      cleared === undefined ? html("b", "in block") : shortTime(cleared),
    ];
  };
  return [
    html("h3.printed", "Block Record"),
    html("div.ledger", table(["Train", "Block", "Entered", "Cleared"], lines.map(cells))),
    lines.length === 0 && html("p.empty", empty),
  ];
}

function addressee(railroad, { address, office }) {
  const who = address.to === "train" ? `C & E ${trainName(address.train.id)}` : "Operator";
  return `${who} at ${railroad.office(office)}`;
}

function orderSheet(desk, { number, day, text, copies }, history, keys) {
  const { railroad } = desk;
  const pad = copies.some((copy) => copy.type === "31") ? "31" : "19";
  const complete = history.find((event) => event.stage === "complete");
  const ended = history.find((event) => ["annulled", "void"].includes(event.stage));
  const copy = (copy) =>
    html(
      "li",
      "To ",
      html("span.written", addressee(railroad, copy)),
      html("em", STAGES[copy.stage]),
    );
  return html(
    "article.order",
    { class: [`pad-${pad}`, ended && "ended"], "data-id": `${day} ${number}` },
    html(
      "h3.printed",
      html("span.pad", `Form ${pad}`),
      html("span", "Train Order No ", html("span.written", number)),
    ),
    html("ul", copies.map(copy)),
    html("p.written.body", text || "…"),
    complete &&
      html(
        "p",
        "Made ",
        html("span.written", "complete"),
        " at ",
        html("span.written", `${time(complete.t)} ${railroad.dispatcher.initials}`),
      ),
    ended && html("p.stamp", capital(ended.stage)),
    html(
      "div.keys",
      keys.map((key) => desk.button(key)),
    ),
  );
}

// The orders in hand, then those that are done with, the latest first.
export function orderPad(desk) {
  const { link } = desk;
  const events = link.events.filter((event) => event.kind === "order");
  const isSame = (one) => (other) => one.number === other.number && one.day === other.day;
  const inHand = link.desk.orders;
  const filed = [];
  for (const event of [...events].reverse()) {
    if (filed.length < SHEETS_KEPT && ![...inHand, ...filed].some(isSame(event))) {
      const address = { to: event.train ? "train" : "operator", train: { id: event.train } };
      filed.push({ ...event, copies: [{ address, office: event.office, type: event.type }] });
    }
  }
  const keys = (order) => desk.keys((key) => !key.wire && key.command.number === order.number);
  const sheets = [
    ...[...inHand]
      .reverse()
      .map((order) => orderSheet(desk, order, events.filter(isSame(order)), keys(order))),
    ...filed.map((order) => orderSheet(desk, order, events.filter(isSame(order)), [])),
  ];
  return sheets.length ? sheets : html("p.empty", "No train orders yet.");
}

function clearancePad(desk) {
  const line = ({ label, text, filled }) =>
    html("li", { class: filled ? "written" : "unused" }, html("b", label), " ", text);
  const sheet = ([place, { card }]) =>
    html(
      "article.card",
      { "data-id": place },
      html("h3.printed", html("span.pad", `Form ${card.form}`), html("span", "Clearance")),
      html("p.written", card.heading),
      html("ul", card.lines.filter((each) => each.filled).map(line)),
      html(
        "details",
        html("summary", "Parts not used"),
        html("ul", card.lines.filter((each) => !each.filled).map(line)),
      ),
    );
  const cards = [...desk.link.events.filter((event) => event.kind === "form").entries()];
  return [
    html(
      "div.keys",
      desk.keys((key) => key.command.do === "clearance").map((key) => desk.button(key)),
    ),
    cards.slice(-SHEETS_KEPT).reverse().map(sheet),
    cards.length === 0 &&
      html(
        "p.empty",
        "A clearance admits a train when the signal cannot. None has been written yet.",
      ),
  ];
}

function timetable({ railroad, call }) {
  const cells = ({ run, arrive, leave, earliest }) => [
    trainName(run.train.id),
    `${railroad.heading(run.train.direction)}, ${run.train.passenger ? "passenger" : "freight"}`,
    run.class || "extra",
    [arrive, leave]
      .filter((t) => t !== null)
      .map(time)
      .join(" to ") || (run.class ? `after ${time(earliest)}` : ""),
  ];
  return [
    html("h3.printed", `Time-table at ${railroad.office(call)}`),
    table(["Train", "", "Class", "Due"], railroad.timesAt(call).map(cells)),
  ];
}

const PAPERS = {
  Record: blockRecord,
  Orders: orderPad,
  Clearances: clearancePad,
  "Time-table": timetable,
};
const PAPER_OF = { clearance: "Clearances", sign: "Orders", deliver: "Orders", repeat: "Orders" };

export function papers(desk) {
  const { link } = desk;
  const [tabs, sheet] = [html("div.tabs"), html("div.sheet.paper", { tabindex: 0 })];
  let [top, lastAdvice, lastOrders] = ["Record", "", 0];
  const show = (name = top) => {
    top = name;
    fill(
      tabs,
      choice(
        "Papers",
        Object.keys(PAPERS).map((name) => [name, name]),
        top,
        show,
      ),
    );
    if (link.desk) fill(sheet, PAPERS[top](desk));
  };
  // A paper comes to the top once when there is work on it, and then the player has his way.
  link.on("desk", () => {
    const [advised, orders] = [desk.advised(), link.desk ? link.desk.orders.length : 0];
    const advice = advised ? advised.line : "";
    const wanted = advice !== lastAdvice && advised && PAPER_OF[advised.command.do];
    show(wanted || (orders > lastOrders ? "Orders" : top));
    [lastAdvice, lastOrders] = [advice, orders];
  });
  link.on(
    "events",
    ({ events }) => events.some(({ kind }) => ["record", "order", "form"].includes(kind)) && show(),
  );
  return html("section.papers", { "aria-label": "Papers" }, tabs, sheet);
}
