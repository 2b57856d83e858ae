// Building and updating elements. Text only ever becomes a text node, so it is never markup.

const HANDLERS = ["onclick", "oninput", "onchange", "onsubmit", "onkeydown"];

function nodes(children) {
  const shown = children.flat(Infinity).filter((child) => child || child === 0);
  return shown.map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function build(element, classes, rest) {
  const plain = rest[0] && rest[0].constructor === Object;
  const attributes = plain ? rest.shift() : {};
  const names = [...classes, ...[attributes.class].flat()].filter(Boolean);
  if (names.length) element.setAttribute("class", names.join(" "));
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "class" || value === null || value === undefined || value === false) continue;
    if (HANDLERS.includes(name)) element[name] = value;
    else if (name === "style")
      Object.entries(value).forEach((pair) => element.style.setProperty(...pair));
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(rest));
  return element;
}

// html("p.small.red", { title: "Attributes may be left out" }, "text", [children])
export function html(name, ...rest) {
  const [tag, ...classes] = name.split(".");
  return build(document.createElement(tag), classes, rest);
}

export function svg(name, ...rest) {
  const [tag, ...classes] = name.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, rest);
}

function identity(node) {
  return `${node.nodeName} ${node.dataset ? node.dataset.id : ""}`;
}

function patch(old, fresh) {
  if (!old.attributes) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  for (const { name } of [...old.attributes]) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  HANDLERS.forEach((name) => (old[name] = fresh[name]));
  fill(old, [...fresh.childNodes]);
}

// Makes the parent's contents like `children`, keeping the elements that it can, so that focus,
// a half-made click and what is typed all outlive an update. `data-id` tells like elements apart.
export function fill(parent, ...children) {
  const wanted = nodes(children);
  const kept = new Set(wanted.map(identity));
  [...parent.childNodes].filter((old) => !kept.has(identity(old))).forEach((old) => old.remove());
  wanted.forEach((fresh, place) => {
    let old = parent.childNodes[place];
    while (old && identity(old) !== identity(fresh)) old = old.nextSibling;
    if ((old || fresh) !== parent.childNodes[place]) {
      parent.insertBefore(old || fresh, parent.childNodes[place] || null);
    }
    if (old && old !== fresh) patch(old, fresh);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

// A rule's number, which opens its text when pressed. That is done in rules.js.
export function cite(rule) {
  const attributes = { type: "button", "data-rule": rule, "aria-haspopup": "dialog" };
  return rule && html("button.rule", attributes, `Rule ${rule}`);
}

let noticeTimer;

// Shows a refusal, or other word for the player, for as long as it takes to read.
export function notify(text, rule) {
  const notice = document.getElementById("notice");
  clearTimeout(noticeTimer);
  fill(notice, text && html("p", cite(rule), sentence(text)));
  noticeTimer = setTimeout(() => fill(notice), 6000 + 60 * (text || "").length);
}

export function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function sentence(text) {
  return capital(text) + (/[.!?]$/.test(text) ? "" : ".");
}

export function count(number, thing, things = `${thing}s`) {
  return `${number} ${number === 1 ? thing : things}`;
}

// A sheet of paper over the page. Only one is up at a time.
export function openSheet(name, ...children) {
  closeSheet();
  const sheet = html(
    "dialog.paper",
    { "data-id": name, "aria-labelledby": "sheet-title" },
    children,
  );
  sheet.querySelector("h2").id = "sheet-title";
  sheet.addEventListener("close", () => sheet.remove());
  document.body.append(sheet);
  sheet.showModal();
  return sheet;
}

export function closeSheet() {
  document.querySelectorAll("dialog").forEach((sheet) => sheet.remove());
}

// What this browser remembers. Where storage is forbidden, it lasts only as long as the page.
const remembered = new Map();

export function recall(name, otherwise) {
  try {
    const stored = localStorage.getItem(`blockwire:${name}`);
    if (stored !== null) return JSON.parse(stored);
  } catch (error) {
    // Fall back on memory.
  }
  return remembered.has(name) ? remembered.get(name) : otherwise;
}

export function remember(name, value) {
  remembered.set(name, value);
  try {
    localStorage.setItem(`blockwire:${name}`, JSON.stringify(value));
  } catch (error) {
    // It is in memory.
  }
}
