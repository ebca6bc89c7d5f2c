
// This part has Print show the period that was entered first, so that it prints no other.

byId("period")?.querySelector("[data-print]").addEventListener("click", event => {
  if (!unsaved(byId("period"))) return;
  event.stopPropagation();
  byId("period").action += "#print";
  byId("period").requestSubmit();
});
if (byId("period") && location.hash === "#print") {
  history.replaceState(null, "", location.search);
  addEventListener("load", () => setTimeout(print));
}
