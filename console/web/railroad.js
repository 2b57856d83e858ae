// Looking things up in the railroad that the console describes, and naming them.

import { capital } from "./dom.js";

export function trainName(id) {
  return id.startsWith("X") ? `Extra ${id.slice(1)}` : `No ${id}`;
}

function face(t) {
  const minutes = ((Math.floor(t / 60) % 1440) + 1440) % 1440;
  return [Math.floor(minutes / 60), String(minutes % 60).padStart(2, "0")];
}

// As it is written in a record: 8:05.
export function shortTime(t) {
  if (t === null || t === undefined) return "";
  const [hours, minutes] = face(t);
  return `${hours % 12 || 12}:${minutes}`;
}

export function time(t) {
  return `${shortTime(t)} ${face(t)[0] < 12 ? "AM" : "PM"}`;
}

export function hour(t) {
  return face(t)[0];
}

export function sameSide(one, other) {
  return one.toward === other.toward && one.track === other.track;
}

export class Railroad {
  constructor(description) {
    Object.assign(this, description);
    this.byCall = new Map(this.stations.map((station) => [station.call, station]));
    this.runs = new Map(this.trains.map((run) => [run.train.id, run]));
  }

  station(call) {
    return this.byCall.get(call);
  }

  // A call that was misheard names no station, and stands for itself.
  office(call) {
    if (call === this.dispatcher.call) return "Dispatcher";
    return this.byCall.has(call) ? this.station(call).name : call;
  }

  block(one, other) {
    return this.blocks.find(({ ends }) => ends.includes(one) && ends.includes(other));
  }

  medium(one, other) {
    return (this.block(one, other) || this.dispatcher).medium;
  }

  heading(direction) {
    return capital(this.directions[direction]);
  }

  // Each train that is to pass a station, with its times there, soonest first.
  timesAt(call) {
    const calls = this.trains.map((run) => ({
      run,
      ...run.points.find((point) => point.at === call),
    }));
    return calls.filter((each) => each.at).sort((one, other) => one.earliest - other.earliest);
  }

  // The main line and each branch, as its name and its blocks in order.
  lines() {
    const lines = new Map();
    for (const block of this.blocks) {
      const [lower, upper] = block.ends.map((end) => this.station(end).line);
      const name = upper || lower;
      lines.set(name, [...(lines.get(name) || []), block]);
    }
    return [...lines];
  }
}
