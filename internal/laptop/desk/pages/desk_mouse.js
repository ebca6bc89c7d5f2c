
// This part makes a click do what was meant.

// The first click of a double click may put another button under the pointer, or another page. The second does nothing.
let submittedAt = -Infinity;
document.addEventListener("submit", () => submittedAt = performance.now(), true);
let pressed = null;
const isSecondClick = event => event.detail > 1 || event.detail === 1 && pressed && performance.now() - submittedAt < 500 &&
  Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 8;
for (const type of ["mousedown", "click"]) {
  document.addEventListener(type, event => {
    // A double click in a field selects a word, unless it began on a button.
    const guarded = event.target.closest("a, button") || performance.now() - submittedAt < 1000;
    if (guarded && isSecondClick(event)) {
      event.preventDefault();
      event.stopImmediatePropagation();
    } else if (type === "click" && event.detail) {
      pressed = event;
    }
  }, true);
}

// A click in a field that takes a scan selects what it holds, so that the scan is not joined to it.
// Chromium drops a selection that was clicked only after the click, so this waits for that.
document.addEventListener("click", ({target}) => {
  if (!target.matches("input[name=label], input[name=patient], input[name=q]")) return;
  const held = target.value;
  setTimeout(() => target === document.activeElement && target.value === held && target.selectionStart === target.selectionEnd && target.select());
});

// A click that was aimed just before the rows moved would choose another ticket, so it chooses none.
let misaimed = false;
document.addEventListener("mousedown", event => {
  const cell = event.target.closest("tbody tr > *");
  misaimed = cell && shifted && performance.now() - shifted.at < 800 && Math.abs(event.clientY - shifted.y) < 25;
  if (!misaimed) return;
  event.preventDefault();
  rest(cell);
  if (byId("said")) say("The list moved just as you clicked. Find the ticket, and click again.", true);
}, true);
document.addEventListener("click", event => misaimed && event.detail && event.preventDefault(), true);

document.addEventListener("click", ({target}) => {
  const kind = target.closest("[data-tick]")?.dataset.tick;
  if (kind) all(`input[data-kind=${kind}]`).forEach(box => box.checked = true);
});
