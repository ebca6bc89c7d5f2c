
// This part keeps an outcome from being saved by a scan, or lost before it is saved.

const noteField = () => document.querySelector("input[name=note]");

// A scanner ends with Enter, so Enter in the note saves nothing.
document.addEventListener("keydown", event => {
  if (event.key !== "Enter" || event.target !== noteField()) return;
  event.preventDefault();
  say("Choose Mark as dealt with to save the outcome.", true);
});

// A label's form on the same page loads the page again, so what was entered waits in the tab until then.
const labelIsTyped = () => byId("change") && edited(byId("change"));
let isKept = false;
document.addEventListener("submit", event => {
  const form = noteField()?.form, ofLabel = event.target.closest("#label"), ofOutcome = event.target.closest("#outcome, #open");
  if (ofOutcome && labelIsTyped()) {
    event.preventDefault();
    goTo(byId("change"));
    return say("The outcome is not changed yet. Save the label first, or clear its field.", true);
  }
  isKept = ofLabel || ofOutcome;
  if (form && ofLabel) sessionStorage.draft = JSON.stringify(Object.fromEntries(new FormData(form)));
});
{
  const draft = JSON.parse(sessionStorage.draft ?? "null"), fields = noteField()?.form.elements;
  sessionStorage.removeItem("draft");
  if (draft && fields?.namedItem("id").value === draft.id) {
    fields.note.value = draft.note;
    fields.action.value = draft.action ?? "";
    if (draft.note) fields.note.closest("details")?.setAttribute("open", "");
  }
}

addEventListener("beforeunload", event => {
  if (!leaving && !isKept && (labelIsTyped() || noteField() && edited(noteField()))) event.preventDefault();
});
