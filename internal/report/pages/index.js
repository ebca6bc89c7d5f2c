"use strict";
// Text from the data only ever becomes a text node, so no label can turn into markup.

// A session is an array, which keeps a long history small. These are its places.
const ID = 0, TICKET = 1, STARTED = 2, BPM = 3, REASON = 4, RHYTHM = 5, QUALITY = 6, RMSSD = 7, LENGTH = 8,
  SIMULATED = 9, PATIENT = 10, REPORT = 11;
const PAGE_SIZE = 50;
const DATE_LENGTH = "2026-03-09".length, TIME_LENGTH = "2026-03-09 14:05".length;

const byId = id => document.getElementById(id);
const counted = n => n.toLocaleString("en");
const { sessions, reasons } = JSON.parse(byId("data").textContent);

const kinds = {
  all: () => true,
  irregular: s => s[RHYTHM] === "irregular",
  refused: s => s[BPM] === null,
  undated: s => !s[STARTED],
  real: s => !s[SIMULATED],
};

let found = sessions;
let first = 0;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// A number is a ticket, or a whole number in a label: 42 must not find ticket 142, or the minute 42.
function matcher(text) {
  if (/^#?\d+$/.test(text)) {
    const ticket = Number(text.replace("#", ""));
    const whole = new RegExp(`(^|\\D)${text}($|\\D)`);
    return s => s[TICKET] === ticket || whole.test(s[PATIENT]);
  }
  const date = text.replace(/^(\d{4})[-/.](\d\d?)(?:[-/.](\d\d?))?$/, (_, year, month, day) =>
    `${year}-${month.padStart(2, "0")}-${day ? day.padStart(2, "0") : ""}`);
  return s => s[STARTED].slice(0, TIME_LENGTH).includes(date) || s[ID].startsWith(text) || s[PATIENT].toLowerCase().includes(text);
}

function search() {
  const matches = matcher(byId("search").value.trim().toLowerCase());
  const from = byId("from").value, to = byId("to").value, kind = kinds[byId("kind").value];
  const inRange = s => s[STARTED] && s[STARTED] >= from && (!to || s[STARTED].slice(0, DATE_LENGTH) <= to);
  found = sessions.filter(s => kind(s) && (!from && !to || inRange(s)) && matches(s));
  showTotals();
  drawChart();
  showPage(0);
}

function showTotals() {
  // Simulated rates count only when there are no others, and then say so.
  const rated = found.filter(s => s[BPM] !== null), real = rated.filter(kinds.real);
  const rates = Float64Array.from(real.length ? real : rated, s => s[BPM]).sort();
  const median = Math.round((rates[(rates.length - 1) >> 1] + rates[rates.length >> 1]) / 2);
  byId("median").replaceChildren(...(rates.length ? [median + " ", element("small", "", real.length ? "bpm" : "bpm, simulated")] : ["–"]));
  byId("count").textContent = counted(found.length);
  byId("irregular").textContent = counted(found.filter(kinds.irregular).length);
  byId("refused").textContent = counted(found.length - rated.length);
}

function showPage(start) {
  first = start;
  const page = found.slice(first, first + PAGE_SIZE);
  byId("rows").replaceChildren(...page.map(row));
  byId("newer").disabled = first === 0;
  byId("older").disabled = first + PAGE_SIZE >= found.length;
  byId("newer").hidden = byId("older").hidden = found.length <= PAGE_SIZE;
  byId("shown").textContent = page.length
    ? `${counted(first + 1)} to ${counted(first + page.length)} of ${counted(found.length)}, newest first`
    : "No session matches." + (sessions.some(kinds.undated) ? " A session whose time is unknown can be found by its ticket." : "");
}

function row(s) {
  const cell = (...children) => element("td", "", ...children);
  const link = text => Object.assign(element("a", "", text), { href: s[REPORT] });
  const figure = (value, unit) => cell(element("b", "", value), " ", element("small", "", unit));
  const word = (text, warning) => cell(element("span", text === warning ? "tag warn" : text === "unknown" ? "dim" : "", text));

  const ticket = cell(s[REPORT] ? link(s[TICKET]) : element("b", "", s[TICKET]));
  if (s[SIMULATED]) ticket.append(element("span", "tag simulated", "simulated"));
  const started = s[STARTED]
    ? cell(s[STARTED].slice(0, TIME_LENGTH), element("small", "", s[STARTED].slice(TIME_LENGTH)))
    : element("td", "warn", "time unknown");
  const result = s[BPM] === null
    ? [Object.assign(element("td", "dim", "No reading: " + reasons[s[REASON] || ""]), { colSpan: 4 })]
    : [figure(s[BPM], "bpm"), word(s[RHYTHM], "irregular"), word(s[QUALITY], "poor"),
      s[RMSSD] === null ? element("td", "dim", "–") : cell(s[RMSSD] + " ", element("small", "", "ms"))];
  return element("tr", "", ticket, started, element("td", "patient", s[PATIENT]), ...result,
    cell(s[LENGTH]), cell(element("small", "", s[ID])), cell(s[REPORT] ? link("Report") : ""));
}

// The chart runs in the order of the sessions rather than by the clock, so that undated ones have a place in it.
function drawChart() {
  const canvas = byId("chart"), width = canvas.clientWidth, height = canvas.clientHeight, zoom = devicePixelRatio;
  canvas.width = width * zoom;
  canvas.height = height * zoom;
  const pen = canvas.getContext("2d");
  pen.scale(zoom, zoom);
  pen.font = "11px " + getComputedStyle(canvas).fontFamily;
  pen.fillStyle = "#55666f";

  let low = 60, high = 100;
  for (const s of found) {
    if (s[BPM] === null) continue;
    low = Math.max(0, Math.min(low, s[BPM] - 2));
    high = Math.min(300, Math.max(high, s[BPM] + 2));
  }
  const step = high - low > 110 ? 40 : 20;
  low = step * Math.floor(low / step);
  high = step * Math.ceil(high / step);
  const left = 30, top = 12, bottom = height - 20, inset = 8, last = found.length - 1;
  const x = i => left + inset + (width - left - 2 * inset) * (last ? 1 - i / last : 0.5);
  const y = bpm => bottom - (bottom - top) * (bpm - low) / (high - low);

  pen.textAlign = "right";
  for (let bpm = low; bpm <= high; bpm += step) pen.fillText(bpm, left - 6, y(bpm) + 4);
  const labels = Math.min(found.length, Math.floor(width / 150));
  for (let n = 0; n < labels; n++) {
    const i = Math.round(last * n / (labels - 1 || 1)), s = found[i];
    const sameDay = found[0][STARTED].slice(0, DATE_LENGTH) === found[last][STARTED].slice(0, DATE_LENGTH);
    pen.textAlign = !last || (i > 0 && i < last) ? "center" : i ? "left" : "right";
    pen.fillText(s[STARTED].slice(0, sameDay ? TIME_LENGTH : DATE_LENGTH) || "ticket " + s[TICKET], x(i), height - 4);
  }
  pen.fillStyle = "#e3e9ec";
  for (let bpm = low; bpm <= high; bpm += step) pen.fillRect(left, Math.round(y(bpm)), width - left, 1);
  drawDots(pen, x, y);
}

function drawDots(pen, x, y) {
  // Among thousands, dots become faint specks whose density shows where the rates lie.
  const crowded = found.length > 2000, radius = crowded ? 1 : found.length > 200 ? 2.2 : 3.5;
  pen.globalAlpha = crowded ? Math.max(0.08, Math.min(0.7, 6000 / found.length)) : 0.85;
  pen.lineWidth = 1.5;
  const layers = [
    ["#56349b", s => s[SIMULATED]],
    ["#0a6470", s => !s[SIMULATED] && !kinds.irregular(s)],
    ["#e08e0b", s => !s[SIMULATED] && kinds.irregular(s)],
  ];
  for (const [colour, belongs] of layers) {
    pen.fillStyle = pen.strokeStyle = colour;
    found.forEach((s, i) => {
      if (s[BPM] === null || !belongs(s)) return;
      if (crowded || !s[SIMULATED] && kinds.irregular(s)) {
        pen.fillRect(x(i) - radius, y(s[BPM]) - radius, 2 * radius, 2 * radius);
        return;
      }
      pen.beginPath();
      pen.arc(x(i), y(s[BPM]), radius, 0, 2 * Math.PI);
      if (s[SIMULATED]) pen.stroke(); else pen.fill();
    });
  }
}

function banner(id, shown, text) {
  byId(id).hidden = !shown;
  byId(id).querySelector("span").textContent = text;
}

function turnPage(by) {
  showPage(first + by);
  byId("rows").parentNode.scrollIntoView();
}

const simulated = sessions.length - sessions.filter(kinds.real).length, reported = sessions.filter(s => s[REPORT]).length;
banner("simulated", simulated, `${counted(simulated)} of ${counted(sessions.length)}`);
banner("limited", reported < sessions.length, counted(reported));
byId(sessions.length ? "history" : "none").hidden = false;
document.body.classList.toggle("unlabelled", !sessions.some(s => s[PATIENT]));

const form = document.forms[0];
form.addEventListener("input", search);
form.addEventListener("submit", event => event.preventDefault());
form.addEventListener("reset", () => setTimeout(search));
byId("newer").addEventListener("click", () => turnPage(-PAGE_SIZE));
byId("older").addEventListener("click", () => turnPage(PAGE_SIZE));
addEventListener("resize", drawChart);
// On coming back from a report, the browser has refilled the form by now.
addEventListener("pageshow", event => event.persisted || search());
byId("search").focus();
