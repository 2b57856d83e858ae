// The page of the rule book that opens when a citation is pressed. It lies over any other sheet.

import { closeButton } from "./cards.js";
import { html, notify } from "./dom.js";

let book;

export function useBook(name) {
  book = name;
}

function version({ rulebook, railroad, heading, says, status, standing }) {
  return html(
    "section",
    { class: rulebook === book && "in-force" },
    html("h3", `${railroad}: ${heading}`),
    says && html("p", says),
    standing && html("p.standing", { class: status }, standing),
  );
}

function page(number, { title, text, books, ruling }) {
  const [own, others] = [true, false].map((wanted) =>
    books.filter(({ rulebook }) => (rulebook === book) === wanted),
  );
  return html(
    "dialog.paper.rule-page",
    { "data-id": "rule", "aria-labelledby": "rule-title" },
    html("p.kicker", `Rule ${number}`),
    // With the focus on the title, a long page opens at its top.
    html("h2", { id: "rule-title", tabindex: -1, autofocus: true }, title),
    html("p", text),
    [...own, ...others].map(version),
    ruling && html("section", html("h3", "Our ruling"), html("p", ruling)),
    html("div.buttons", closeButton("Close")),
  );
}

async function look(number) {
  try {
    const response = await fetch(`rule/${book}/${encodeURIComponent(number)}`);
    return response.ok ? await response.json() : notify(`the book has no Rule ${number}`);
  } catch (error) {
    return notify("the console is not answering");
  }
}

document.addEventListener("click", async ({ target }) => {
  const citation = target.closest("[data-rule]");
  const rule = citation && (await look(citation.dataset.rule));
  if (!rule || document.querySelector(".rule-page")) return;
  const sheet = page(citation.dataset.rule, rule);
  sheet.addEventListener("close", () => sheet.remove());
  document.body.append(sheet);
  sheet.showModal();
});
