// Chooses the page from the address, and keeps it linked to the console.

import { deskPage } from "./desk.js";
import { closeSheet, html, notify, recall, remember, sentence } from "./dom.js";
import { linePage } from "./line.js";
import { Link } from "./link.js";
import { lobbyPage } from "./lobby.js";
import { Railroad } from "./railroad.js";
import { useBook } from "./rules.js";

let link;

// #/, #/line, #/desk/CALL, or #/desk/CALL/LESSON for a lesson in progress.
function route() {
  const [, page, desk, day] = location.hash.split("/");
  if (page === "line") return [linePage, { page }];
  if (page !== "desk" || !desk) return [lobbyPage, { page: "lobby" }];
  return [
    deskPage,
    { page, desk, day, ticket: recall(`ticket:${day || ""}:${desk.toUpperCase()}`) },
  ];
}

function open() {
  if (location.hash.startsWith("#key=")) {
    // The key is kept, and taken out of the address, which is often on a classroom's screen.
    remember("key", location.hash.slice("#key=".length));
    history.replaceState(null, "", "#/");
  }
  if (link) link.close();
  closeSheet();
  notify();
  const [page, hello] = route();
  const root = document.getElementById("page");
  let shown;
  link = new Link(hello);
  link.on("railroad", (description) => {
    const text = JSON.stringify(description);
    if (shown && shown !== text) return open();
    useBook(description.book.name);
    if (!shown) root.replaceChildren(...page(link, new Railroad(description)));
    if (!shown) window.scrollTo(0, 0);
    shown = text;
  });
  link.on("refused", ({ reason }) => {
    closeSheet();
    const back = page !== lobbyPage && html("a.button", { href: "#/" }, "To the lobby");
    root.replaceChildren(html("div.opening", html("p", sentence(reason)), back));
  });
}

window.addEventListener("hashchange", open);
open();
