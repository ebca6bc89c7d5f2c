// The pages work without this. It keeps them up to date, and saves a label without leaving the list.
// It never reorders rows, and never replaces what has the focus or holds something typed.
"use strict";

const byId = id => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const parse = html => new DOMParser().parseFromString(html, "text/html");
const emptyFields = () => all("tbody input[data-unlabelled]:not([readonly])");
const fieldAfter = place => emptyFields().find(field => place.compareDocumentPosition(field) === Node.DOCUMENT_POSITION_FOLLOWING);
const ticketOf = part => part.closest("tr").cells[0].firstChild.textContent;

// served holds each part as the server last gave it.
const served = new WeakMap();
const remember = within => all("[data-live]", within).forEach(part => served.set(part, part.outerHTML));
let revision = document.body.dataset.revision;
// latest is the newest copy of the page, kept for the parts that were in use when it came.
let latest = null;
// saving counts the labels on their way, and saves tells a copy that was asked for before one of them.
let saving = 0, saves = 0;
// entered is the label that was last entered on this page, and its cell.
let entered = null;
// A scan that arrives where there is no field is stray until a moment after its Enter, as some scanners send two.
let strayUntil = 0;
const stray = () => performance.now() < strayUntil;
// problems counts those that were said, so that a slow success does not wipe out a later one.
let problems = 0;

function say(text, isProblem) {
  const line = byId("said");
  line.textContent = text;
  line.className = isProblem ? "problem" : "";
  if (isProblem) problems++;
}

const unsaved = part => part.querySelector("[data-question], input[readonly]") || all("input", part).some(field => field.value !== field.defaultValue);
// The focus may rest on a cell itself, which stays when its content is replaced.
const inUse = part => part !== document.activeElement && part.contains(document.activeElement) || unsaved(part);

// listUnsaved names the rows that were left with a question or with something typed, which may be out of sight.
function listUnsaved() {
  const left = all("#rows td").filter(cell => cell.querySelector("[data-question]") ||
    all("input:not([readonly])", cell).some(field => field.value !== field.defaultValue && field !== document.activeElement));
  const text = left.length ? `Not saved yet: ticket ${left.map(ticketOf).join(", ")}.` : "";
  if (byId("unsaved") && byId("unsaved").textContent !== text) byId("unsaved").textContent = text;
}

function replace(part, fresh) {
  served.set(part, fresh.outerHTML);
  part.className = fresh.className;
  part.replaceChildren(...document.importNode(fresh, true).childNodes);
}

function merge() {
  if (latest.body.dataset.day !== document.body.dataset.day && !unsaved(document)) return location.replace("./");
  for (const part of all("[data-live]")) {
    const fresh = latest.getElementById(part.id);
    if (fresh && fresh.outerHTML !== served.get(part) && !inUse(part)) replace(part, fresh);
  }
  const rows = document.querySelector(".growing #rows"), freshRows = latest.getElementById("rows");
  if (!rows || !freshRows) return;
  // The list follows its end, unless something in it is unsaved.
  const list = rows.closest(".list"), following = list.scrollHeight - list.scrollTop - list.clientHeight < 5 && !unsaved(rows);
  // A row that has gone keeps its place, so that those below it keep theirs.
  for (const row of rows.rows) {
    if (row.id && !latest.getElementById(row.id) && !inUse(row) && !row.contains(document.activeElement)) {
      const textContent = `Ticket ${ticketOf(row)} ${list.dataset.gone}`;
      row.style.height = row.getBoundingClientRect().height + "px";
      row.replaceChildren(Object.assign(document.createElement("td"), {colSpan: 7, textContent}));
      row.className = "gone";
      row.removeAttribute("id");
    }
  }
  // A late row goes to its place in the order only while nobody is labelling, as Enter must lead where it seemed to.
  const news = [], inOrder = !inUse(rows);
  let previous = null, marked = 0;
  for (const fresh of freshRows.rows) {
    if (!byId(fresh.id)) {
      const place = previous ? previous.nextSibling : rows.firstChild;
      remember(rows.insertBefore(document.importNode(fresh, true), inOrder ? place : null));
      news.push(fresh.dataset.news);
      if (fresh.matches(".attention")) marked++;
    }
    previous = byId(fresh.id);
  }
  if (!news.length) return;
  if (following) {
    list.scrollTop = list.scrollHeight;
    if (list.scrollTop && rows.contains(document.activeElement)) document.activeElement.scrollIntoView({block: "nearest"});
  }
  if (byId("news")) byId("news").textContent = news.length > 2 ? `${news.length} new tickets${marked ? `, ${marked} for attention` : ""}.` : news.join(" ");
}

async function poll() {
  try {
    const before = saves;
    const response = await fetch(document.body.dataset.poll, {headers: {"Desk-Revision": revision}});
    const page = response.status === 204 ? null : parse(await response.text());
    if (response.status === 403) throw new Error("another desk has this port");
    if (response.status === 404) return location.reload();
    if (page && response.ok && before === saves && !saving) {
      latest = page;
      revision = page.body.dataset.revision;
    }
    byId("lost").hidden = true;
    if (latest) merge();
  } catch {
    byId("lost").hidden = false;
  }
  setTimeout(poll, 500);
}

// goTo selects what a field holds, so that a scan replaces it and is not joined to it.
function goTo(place) {
  place?.focus();
  place?.select?.();
}

// The focus rests on a cell when a scan has nowhere safe to go.
function rest(cell) {
  cell.tabIndex = -1;
  cell.focus();
}

async function save(form, submitter) {
  const cell = form.closest("td"), field = form.querySelector("input[name=label]:not([type=hidden])");
  const body = new URLSearchParams(new FormData(form, submitter));
  // A second Enter must not skip a ticket.
  if (field?.readOnly || field?.value.trim() === "") return;
  // A scanner that reads twice would put each later label on the wrong ticket, so a repeat stops the run.
  const label = field?.value.trim(), repeat = label && label === entered?.label && cell !== entered.cell;
  if (repeat) body.set("repeat", "yes");
  // The next field is chosen now, from what is on the screen, because a scanner does not wait for the answer.
  // Only a day lists its tickets in the order in which they were given. Text left in a field stops the run too.
  const below = field && !repeat && cell.closest(".today") && fieldAfter(cell), next = below && !below.value && below;
  if (next) goTo(next); else rest(cell);
  entered = field && {label, cell};
  if (field) field.readOnly = true;
  saving++;
  const problemsBefore = problems;
  try {
    const response = await fetch(form.action, {method: "POST", body, headers: {"Desk-Part": "row"}});
    const answer = parse(await response.text()), fresh = answer.getElementById(cell.id);
    if (response.status === 404) form.reset();
    if (!fresh) throw new Error(answer.getElementById("problem")?.textContent);
    // A question calls the focus back, unless the next label has been begun.
    const untouched = cell.contains(document.activeElement) || !response.ok && document.activeElement === next && !next.value;
    replace(cell, fresh);
    replace(cell.nextElementSibling, fresh.nextElementSibling);
    const retry = !field && cell.querySelector("input[data-unlabelled]");
    if (untouched && retry && !stray()) retry.focus(); else if (untouched) rest(cell);
    if (!response.ok || problems === problemsBefore) say(answer.getElementById("outcome").textContent, !response.ok);
  } catch (error) {
    if (field) field.readOnly = false;
    if (document.activeElement === next && !next.value) rest(cell);
    say("Not saved. " + (error instanceof TypeError || !error.message ? "The desk does not answer." : error.message), true);
  } finally {
    saving--;
    saves++;
    latest = null;
    revision = "";
    listUnsaved();
  }
}

document.addEventListener("submit", event => {
  if (!event.target.closest("#rows")) return;
  event.preventDefault();
  save(event.target, event.submitter);
});

// wayOn says how to go on from a place that takes no label.
function wayOn(from) {
  const question = document.querySelector("#rows [data-question]"), next = fieldAfter(from);
  if (question) return `Answer the question for ticket ${ticketOf(question)} first.`;
  if (!byId("rows")) return "Choose the field for the identifier first.";
  return next && from.matches("#rows td") ? `Press Tab for ticket ${ticketOf(next)}.` : "Choose a ticket's field first.";
}

// A scan that misses every field must do nothing: its spaces and its Enter would press whatever has the focus.
document.addEventListener("focusin", () => strayUntil = 0);
document.addEventListener("keydown", event => {
  const {key, target} = event;
  if (target.matches("input:not([readonly]), select") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Enter" ? stray() : key.length === 1 && (key !== " " || stray())) {
    event.preventDefault();
    strayUntil = key === "Enter" ? performance.now() + 300 : Infinity;
    if (byId("said")) say("That was not saved. " + wayOn(target), true);
  }
});

document.addEventListener("keydown", event => {
  const {key, target} = event;
  if (key === "Tab" && !event.shiftKey && target.matches("#rows td") && !target.querySelector("[data-question], input[data-unlabelled]:not([readonly])")) {
    const next = fieldAfter(target);
    if (next) {
      event.preventDefault();
      goTo(next);
    }
  } else if ((key === "ArrowDown" || key === "ArrowUp") && target.matches("#rows input")) {
    const fields = emptyFields();
    event.preventDefault();
    goTo(fields[fields.indexOf(target) + (key === "ArrowDown" ? 1 : -1)]);
  }
});

document.addEventListener("focusout", () => setTimeout(listUnsaved));
addEventListener("beforeunload", event => {
  if (byId("rows") && unsaved(byId("rows"))) event.preventDefault();
});

// A link to a row leads to its field, if it has one.
document.addEventListener("click", event => {
  const row = byId(event.target.closest("a[href^='#row-']")?.hash.slice(1));
  if (!row) return;
  event.preventDefault();
  goTo(row.querySelector("input[data-unlabelled]") ?? row.querySelector("a"));
});

remember(document);
// The day reads from the top down, and what matters most is at its end.
const day = document.querySelector(".today .list");
if (day && !location.hash) day.scrollTop = day.scrollHeight;
poll();
