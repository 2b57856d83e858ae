// The dispatcher's desk.

import { chart } from "./chart.js";
import { composer } from "./composer.js";
import { fill, html } from "./dom.js";
import { keyer } from "./keyer.js";
import { noticeBoard } from "./notices.js";
import { orderPad } from "./papers.js";
import { trainSheet } from "./sheet.js";
import { wire } from "./wires.js";

function orderBook(desk) {
  const book = html("div.sheet", { tabindex: 0 });
  desk.link.on("desk events", () => desk.link.desk && fill(book, orderPad(desk)));
  return html("section.order-book.paper", html("h2.printed", "Order Book"), book);
}

export function dispatcherDesk(desk) {
  return html(
    "main.dispatcher",
    html(
      "div.near",
      html("div.pair", trainSheet(desk), chart(desk)),
      html("div.wires", wire(desk, null, "Train wire")),
      keyer(desk, "send 1, complete 1, hold 151 at BN, time"),
    ),
    html("div.aside", noticeBoard(desk), composer(desk), orderBook(desk)),
  );
}
