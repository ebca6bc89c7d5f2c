// Every page runs this, a report too. It keeps the bar of open tickets, the tab's title and the sound up to date.
"use strict";

const byId = id => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const parse = html => new DOMParser().parseFromString(html, "text/html");

// leaving is set once the page must go, whatever was typed in it.
let leaving = false;
function leaveFor(address) {
  leaving = true;
  if (new URL(address, location).href === location.href.split("#")[0]) location.reload(); else location.replace(address);
}

// shifted says when and where a change of the page last put another ticket's row under the pointer.
let pointer = null, shifted = null;
addEventListener("mousemove", event => pointer = event);
function mayShift(change) {
  const rowUnderPointer = () => pointer && document.elementFromPoint(pointer.clientX, pointer.clientY)?.closest("tbody tr");
  const before = rowUnderPointer();
  change();
  if (before && rowUnderPointer() !== before) shifted = {at: performance.now(), y: pointer.clientY};
}

{
  const frame = byId("frame"), plainTitle = document.title.replace(byId("bar").dataset.title, "");
  let revision = "", asking = false, printing = false, erasures = byId("bar").dataset.erasures, audio = null;

  const showTitle = () => {
    const title = (printing ? "" : (byId("lost").hidden ? "" : "Stopped · ") + byId("bar").dataset.title) + plainTitle;
    if (document.title !== title) document.title = title;
  };

  // The title names a saved PDF, so it has no count while the page is printed.
  addEventListener("beforeprint", () => { printing = true; showTitle(); });
  addEventListener("afterprint", () => { printing = false; showTitle(); });

  const chime = () => {
    for (const [i, hertz] of [880, 660, 880].entries()) {
      const start = audio.currentTime + 0.25 * i, tone = new OscillatorNode(audio, {frequency: hertz}), volume = new GainNode(audio);
      volume.gain.setValueAtTime(0.4, start).exponentialRampToValueAtTime(0.01, start + 0.24);
      tone.connect(volume).connect(audio.destination);
      tone.start(start);
      tone.stop(start + 0.25);
    }
  };

  // A browser makes no sound until the page has been used.
  const allowSound = async () => "sound" in byId("bar").dataset && (audio ??= new AudioContext()).resume();
  addEventListener("keydown", allowSound);
  addEventListener("click", async ({target}) => {
    if (target.closest("[data-print]")) print();
    await allowSound();
    if (audio && target.closest("[data-chime]")) chime();
  });

  // sound chimes for a ticket that has arrived, and once a minute for an urgent one. What was heard outlasts the page.
  const sound = () => {
    const bar = byId("bar").dataset, count = Number(bar.count), wanted = "sound" in bar;
    if (wanted) audio ??= new AudioContext();
    byId("silent").hidden = !wanted || !count || audio.state === "running" || navigator.userActivation?.hasBeenActive === true;
    if (!wanted || audio.state !== "running") return;
    const heard = JSON.parse(sessionStorage.heard ?? '{"count": 0, "at": 0}');
    const arrived = count > heard.count || count > 0 && count === heard.count && bar.newest !== heard.newest;
    const due = arrived || bar.insist === "true" && byId("lost").hidden && Math.abs(Date.now() - heard.at) >= 60000;
    if (due) chime();
    sessionStorage.heard = JSON.stringify({count, newest: bar.newest, at: due ? Date.now() : heard.at});
  };

  // dropForgotten leaves nothing on the screen of what has just been forgotten.
  const dropForgotten = () => {
    if (erasures === byId("bar").dataset.erasures) return;
    erasures = byId("bar").dataset.erasures;
    if (frame.dataset.again) leaveFor(frame.dataset.again); else dispatchEvent(new Event("forgotten"));
  };

  const poll = async () => {
    if (asking) return;
    asking = true;
    try {
      const response = await fetch("bar", {headers: {"Desk-Revision": revision}, signal: AbortSignal.timeout(20000)});
      if (!response.ok) throw new Error("another desk has this port");
      const fresh = response.status === 200 && parse(await response.text()).getElementById("bar");
      if (fresh) revision = response.headers.get("Desk-Revision");
      if (fresh && !fresh.isEqualNode(byId("bar"))) mayShift(() => byId("bar").replaceWith(fresh));
      byId("lost").hidden = true;
    } catch {
      byId("lost").hidden = false;
      byId("done")?.remove();
    }
    asking = false;
    showTitle();
    dropForgotten();
    sound();
  };

  // The bar must not cover the field that is being typed in.
  let height = frame.offsetHeight;
  new ResizeObserver(() => {
    document.documentElement.style.scrollPaddingTop = frame.offsetHeight + 8 + "px";
    if (height !== frame.offsetHeight && document.activeElement.matches("input")) document.activeElement.scrollIntoView({block: "nearest"});
    height = frame.offsetHeight;
  }).observe(frame);

  // Chrome and Edge put a hidden tab to sleep, unless it holds a lock.
  navigator.locks?.request("awake", {mode: "shared"}, () => new Promise(() => {}));
  new Worker(frame.dataset.root + "tick.js").onmessage = poll;
  showTitle();
}
