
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
document.addEventListener("click", ({target}) => {
  if (target.matches("input[name=label], input[name=patient], input[name=q]") && target.selectionStart === target.selectionEnd) target.select();
});

document.addEventListener("click", ({target}) => {
  const kind = target.closest("[data-tick]")?.dataset.tick;
  if (kind) all(`input[data-kind=${kind}]`).forEach(box => box.checked = true);
});
