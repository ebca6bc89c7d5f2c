
// This part saves a label without leaving the list, and keeps a scan from going anywhere but into its own field.

// entered is the label that was last entered on this page, and its cell.
let entered = null;
// A scan that arrives where there is no field is stray until a moment after its Enter, as some scanners send two.
let strayUntil = 0;
const stray = () => performance.now() < strayUntil;
// labelledHere are the ids of the cells that were last labelled on this page, the latest first.
let labelledHere = [];

// listNames repeats whom the server has for those labels until they are sent, because their rows may be out of sight.
function listNames() {
  const answers = labelledHere.map(id => byId(id)?.nextElementSibling).filter(cell => cell?.querySelector(".who, .refused") && !cell.querySelector(".sent-ok"));
  const words = cell => (cell.querySelector(".who") ?? cell.querySelector(".refused span").firstChild).textContent;
  const text = answers.map(cell => `Ticket ${ticketOf(cell)}: ${words(cell)}.`).join(" ");
  if (byId("named") && byId("named").textContent !== text) byId("named").textContent = text;
}

// listUnsaved names the rows that were left with a question or with something typed, which may be out of sight.
function listUnsaved() {
  const left = all("#rows td").filter(cell => cell.querySelector("[data-question]") ||
    all("input:not([readonly])", cell).some(field => field.value !== field.defaultValue && field !== document.activeElement));
  const text = left.length ? `Not saved yet: ticket ${left.map(ticketOf).join(", ")}.` : "";
  if (byId("unsaved") && byId("unsaved").textContent !== text) byId("unsaved").textContent = text;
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
  const below = field && !repeat && cell.closest(".today-page") && fieldAfter(cell), next = below && !below.value && below;
  if (next) goTo(next); else rest(cell);
  entered = field && {label, cell};
  if (field) field.readOnly = true;
  labelledHere = [...new Set([cell.id, ...labelledHere])].slice(0, 3);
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
    if (!response.ok || problems === problemsBefore) say(answer.getElementById("said").textContent, !response.ok);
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
  if (!byId("rows")) return "Choose a field first.";
  return next && from.matches("#rows td") ? `Press Tab for ticket ${ticketOf(next)}.` : "Choose a ticket's field first.";
}

// A scan that misses every field must do nothing: its spaces and its Enter would press whatever has the focus.
document.addEventListener("focusin", () => strayUntil = 0);
document.addEventListener("keydown", event => {
  const {key, target} = event;
  if (target.matches("input:not([readonly], [type=radio], [type=checkbox]), select, textarea") || event.ctrlKey || event.metaKey || event.altKey) return;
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
  if (!leaving && byId("rows") && unsaved(byId("rows"))) event.preventDefault();
});
