// The page's socket to the console. It calls again until it is closed, and keeps the latest of each
// part that it is sent.

import { notify, recall } from "./dom.js";

// The console speaks at least every four seconds.
const SILENCE_MS = 12000;
// The parts that change several times a second.
const MOVING = ["clock", "line", "window"];
const LOST = { rule: "", text: "the console is not answering, so that may not have been done" };

export class Link {
  constructor(hello) {
    this.hello = hello;
    this.events = [];
    this.isWanted = () => true;
    this.listeners = [];
    this.waiting = new Map();
    this.undrawn = new Set();
    this.asked = 0;
    this.pause = 100;
    this.call();
  }

  call() {
    const address = new URL("socket", location.href);
    address.protocol = address.protocol.replace("http", "ws");
    this.socket = new WebSocket(address);
    this.socket.onopen = () =>
      this.socket.send(JSON.stringify({ key: recall("key", ""), ...this.hello }));
    this.socket.onmessage = (message) => this.hear(JSON.parse(message.data));
    this.socket.onclose = () => this.lose();
    this.expectWord();
  }

  expectWord() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.lose(), SILENCE_MS);
  }

  hangUp() {
    clearTimeout(this.timer);
    this.socket.onclose = this.socket.onmessage = this.socket.onopen = null;
    this.socket.close();
    this.waiting.forEach((answer) => answer({ refusal: LOST }));
    this.waiting.clear();
  }

  lose() {
    this.hangUp();
    this.up = false;
    this.tell("link");
    this.pause = Math.min(this.pause * 2, 2000);
    this.timer = setTimeout(() => this.call(), this.pause);
  }

  close() {
    this.tell("close");
    this.listeners = [];
    this.hangUp();
  }

  hear(message) {
    this.expectWord();
    if (message.type === "reply") {
      (this.waiting.get(message.id) || (() => {}))(message);
      this.waiting.delete(message.id);
      return;
    }
    if (message.type === "refused") this.hangUp();
    if (message.type === "welcome") {
      // Every event is sent again on a new socket.
      Object.assign(this, { up: true, pause: 100, events: [] });
      this.tell("link");
    }
    if (message.type === "events") {
      message.events = message.events.filter(this.isWanted);
      this.events.push(...message.events);
    } else this[message.type] = "value" in message ? message.value : message;
    if (MOVING.includes(message.type)) this.tellAtNextFrame(message.type);
    else this.tell(message.type, message);
  }

  // A slow machine then draws fewer pictures, and does not fall behind.
  tellAtNextFrame(type) {
    if (this.undrawn.has(type)) return;
    this.undrawn.add(type);
    requestAnimationFrame(() => {
      this.undrawn.delete(type);
      this.tell(type);
    });
  }

  // Calls the listener whenever one of those parts, named with spaces between, comes.
  on(types, listener) {
    this.listeners.push([types.split(" "), listener]);
  }

  tell(type, message) {
    for (const entry of this.listeners.filter(([types]) => types.includes(type))) {
      // An earlier listener may have closed the link.
      if (this.listeners.includes(entry)) entry[1](message);
    }
  }

  // Gives the reply, which has a `value` or a `refusal`.
  request(request) {
    if (this.socket.readyState !== WebSocket.OPEN) return Promise.resolve({ refusal: LOST });
    const id = ++this.asked;
    this.socket.send(JSON.stringify({ id, ...request }));
    return new Promise((answer) => this.waiting.set(id, answer));
  }

  // The same, and shows any refusal.
  async ask(request) {
    const reply = await this.request(request);
    const { text, rule } = reply.refusal || {};
    notify(text, rule);
    return reply;
  }
}
