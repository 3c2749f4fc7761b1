// Fits the wall to its screen, and sounds while an alert is unanswered or the daemon is lost.
"use strict";

{
  const LOST_FOR = 20000; // milliseconds; a restart takes less
  const [SMALLEST, LARGEST] = [11, 56]; // pixels
  const wall = document.getElementById("wall");
  const audio = new AudioContext();
  const volume = new GainNode(audio, { gain: 0 });
  let lostSince = null;
  let triedUntil = 0;
  let laidOutFor = "";

  // Two notes in turn, made by the sound card itself, since a browser slows the timers of a window that is covered.
  const note = new OscillatorNode(audio, { type: "square", frequency: 800 });
  const turns = new OscillatorNode(audio, { type: "square", frequency: 1.5 });
  turns.connect(new GainNode(audio, { gain: 160 })).connect(note.frequency);
  note.connect(volume).connect(audio.destination);
  for (const each of [note, turns]) each.start();

  function sound() {
    lostSince = document.getElementById("lost").hidden ? null : (lostSince ?? Date.now());
    const isLost = lostSince !== null && Date.now() - lostSince > LOST_FOR;
    const isWanted = isLost || Date.now() < triedUntil || document.querySelector("[data-sounds]") !== null;
    const isAllowed = audio.state === "running";
    volume.gain.value = isWanted ? 0.3 : 0;
    document.getElementById("mute").hidden = isAllowed;
    document.body.dataset.sound = !isAllowed ? "blocked" : isWanted ? "on" : "ready";
  }

  // The largest letters with which all of it is on the screen.
  function fit() {
    const layout = [innerWidth, innerHeight, wall.offsetTop, wall.offsetHeight, wall.querySelectorAll("li").length];
    if (laidOutFor === String(layout)) return;
    let [fits, overflows] = [SMALLEST, LARGEST];
    while (overflows - fits > 0.25) {
      const size = (fits + overflows) / 2;
      wall.style.fontSize = `${size}px`;
      const page = document.documentElement;
      if (page.scrollHeight > innerHeight || page.scrollWidth > innerWidth) overflows = size;
      else fits = size;
    }
    wall.style.fontSize = `${fits}px`;
    laidOutFor = String(layout.with(3, wall.offsetHeight));
  }

  function refresh() {
    sound();
    fit();
  }

  for (const name of ["click", "keydown"]) document.addEventListener(name, () => audio.resume());
  document.getElementById("try").addEventListener("click", () => (triedUntil = Date.now() + 2000));
  audio.addEventListener("statechange", refresh);
  addEventListener("resize", fit);
  setInterval(refresh, 500);
  refresh();
}
