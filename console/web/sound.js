// The office's sounds, all made here: the sounder, the telephone's bell and an engine's whistle.

import { fill, html, recall, remember } from "./dom.js";
import { strokes } from "./morse.js";

// A sounder that is further behind than this is broken in on, as an operator would.
const MOST_BEHIND_SECONDS = 2.5;

let audio;
let volume;
let samples;
let sending = { until: 0, stops: [] };

// A browser lets a page make sound only after it is touched.
function wake() {
  if (!audio && window.AudioContext) {
    audio = new AudioContext();
    volume = audio.createGain();
    volume.gain.value = recall("muted", false) ? 0 : 0.5;
    volume.connect(audio.destination);
    samples = {
      down: struck(
        0.07,
        [
          [190, 0.6, 70],
          [1050, 0.5, 110],
          [2300, 0.25, 200],
        ],
        0.7,
      ),
      up: struck(
        0.06,
        [
          [260, 0.25, 90],
          [1650, 0.4, 130],
          [3400, 0.2, 220],
        ],
        0.45,
      ),
      gongs: [1180, 1460].map((pitch) =>
        struck(
          0.9,
          [
            [pitch, 0.1, 6],
            [pitch * 2.7, 0.04, 12],
          ],
          0.05,
        ),
      ),
    };
  }
  if (audio) audio.resume();
}

["pointerdown", "keydown"].forEach((touch) => window.addEventListener(touch, wake, true));

// Metal being struck: a few modes, each [hertz, strength, decay], and a snap of noise.
function struck(seconds, modes, snap) {
  const buffer = audio.createBuffer(1, Math.floor(seconds * audio.sampleRate), audio.sampleRate);
  buffer.getChannelData(0).forEach((_, place, wave) => {
    const t = place / audio.sampleRate;
    const ring = ([hertz, strength, decay]) =>
      strength * Math.sin(2 * Math.PI * hertz * t) * Math.exp(-decay * t);
    const noise = snap * (2 * Math.random() - 1) * Math.exp(-500 * t);
    wave[place] = modes.map(ring).reduce((sum, each) => sum + each, noise) / 1.5;
  });
  return buffer;
}

function isAudible() {
  return audio && audio.state === "running" && !recall("muted", false);
}

function play(buffer, afterSeconds) {
  const source = audio.createBufferSource();
  source.buffer = buffer;
  source.connect(volume);
  source.start(audio.currentTime + afterSeconds);
  return () => source.stop();
}

export function click(down) {
  if (isAudible()) play(down ? samples.down : samples.up, 0);
}

export function hush() {
  sending.stops.forEach((stop) => stop());
  sending = { until: 0, stops: [] };
}

// Sends the text, and tells `move` each time that the armature goes down or up.
export function telegraph(text, move) {
  const now = performance.now() / 1000;
  if (sending.until - now > MOST_BEHIND_SECONDS || sending.until < now) hush();
  const begins = Math.max(0.05, sending.until - now + 0.4);
  for (const stroke of strokes(text, recall("wpm", 25))) {
    stroke.forEach((ms, up) => {
      const after = begins + ms / 1000;
      const timer = setTimeout(() => move(!up), after * 1000);
      sending.stops.push(() => clearTimeout(timer));
      if (isAudible()) sending.stops.push(play(up ? samples.up : samples.down, after));
      sending.until = now + after;
    });
  }
  sending.stops.push(() => move(false));
}

export function ring() {
  if (!isAudible()) return;
  for (let blow = 0; blow < 20; blow += 1) play(samples.gongs[blow % 2], blow / 30);
}

// One long blast: a train is nearing the station.
export function whistle() {
  if (!isAudible()) return;
  const [now, steam] = [audio.currentTime, audio.createGain()];
  steam.gain.setValueAtTime(0, now);
  [
    [0.05, 0.25],
    [0.06, 1.3],
    [0, 1.9],
  ].forEach(([gain, at]) => steam.gain.linearRampToValueAtTime(gain, now + at));
  steam.connect(volume);
  for (const pitch of [311, 370, 466, 554]) {
    const chime = audio.createOscillator();
    chime.type = "triangle";
    chime.frequency.setValueAtTime(pitch * 0.95, now);
    chime.frequency.linearRampToValueAtTime(pitch, now + 0.3);
    chime.connect(steam);
    chime.start();
    chime.stop(now + 2);
  }
}

export function muteButton() {
  const button = html("button", { type: "button", "data-id": "mute" });
  const show = () => fill(button, recall("muted", false) ? "Sound off" : "Sound on");
  button.onclick = () => {
    remember("muted", !recall("muted", false));
    if (volume) volume.gain.value = recall("muted") ? 0 : 0.5;
    show();
  };
  show();
  return button;
}
