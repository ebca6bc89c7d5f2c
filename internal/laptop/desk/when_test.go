package desk

import (
	"net/http"
	"testing"
	"time"

	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/store"
)

func TestStaffSetATime(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "MRN-1", fhirtest.Undated), visit(2, ""))
	set := func(ticket int, date, at string) reply {
		return f.post("when", "id", idOf(ticket), "date", date, "time", at)
	}
	today := dayOf(time.Now())
	f.get("when?id="+idOf(1)).is(http.StatusOK).shows("When was ticket 1 measured?", "MRN-1", "!unknown again")
	f.get("when?id=gone").is(http.StatusNotFound)
	set(2, today, "09:30").is(http.StatusUnprocessableEntity).shows("The box knows")
	set(1, today, "23:00").is(http.StatusUnprocessableEntity).shows("in the future", "When was")
	set(1, today, "").is(http.StatusUnprocessableEntity).shows("24-hour time")

	set(1, today, "09:30").is(http.StatusOK).shows("The time is saved", "09:30")
	if got := must(f.other.Find(idOf(1), store.Figures)); !got.TimeFromStaff || got.StartedAt.Local().Format(timeOfDay) != "09:30" {
		t.Errorf("started at %v, from staff %t", got.StartedAt, got.TimeFromStaff)
	}
	f.get("when?id=" + idOf(1)).shows("unknown again")
	f.post("when", "id", idOf(1), "remove", "yes").shows("The time is unknown again", "!09:30")

	set(1, today, "09:31")
	must(0, f.other.MarkSent("https://fhir.example", idOf(1)))
	f.post("when", "id", idOf(1), "remove", "yes").is(http.StatusUnprocessableEntity).shows("correct the time instead")
}
