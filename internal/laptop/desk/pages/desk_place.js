
// This part decides where a day's list stands when it is opened, and which field has the focus.

const placeIn = row => row.querySelector("input[data-unlabelled]") ?? row.querySelector("a");

// Old tickets of unknown time stand above the day's, and must not get its first scan.
const firstEmpty = () => emptyFields().find(field => !("undated" in field.dataset));
const goToFirstEmpty = () => goTo(firstEmpty());

// A link to a row leads to its field, if it has one.
document.addEventListener("click", event => {
  const row = byId(event.target.closest("a[href^='#row-']")?.hash.slice(1));
  if (!row) return;
  event.preventDefault();
  goTo(placeIn(row));
});

const day = document.querySelector(".today-page .list");
if (day) {
  // A browser remembers how far a page was scrolled, but not a list within it.
  const keepPlace = ({target}) => history.replaceState({top: day.scrollTop, row: target.closest?.("#rows tr")?.id ?? history.state?.row}, "");
  document.addEventListener("click", keepPlace);
  addEventListener("beforeunload", keepPlace);
  const left = performance.getEntriesByType("navigation")[0]?.type === "back_forward" && history.state;
  const wanted = byId(left ? left.row : location.hash.slice(1))?.closest("#rows tr");
  // The day reads from the top down, and what matters most is at its end.
  day.scrollTop = left ? left.top : day.scrollHeight;
  if (left) wanted?.querySelector("a").focus({preventScroll: true});
  // The browser moves the focus to the row that the address names, once it has loaded the page.
  else if (wanted) addEventListener("load", () => setTimeout(goTo, 0, placeIn(wanted)));
  else if (!location.hash && !byId("problem")) goToFirstEmpty();
}
