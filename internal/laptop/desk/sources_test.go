package desk

import (
	"testing"

	port "github.com/ppgbox/ppgbox/internal/format/link"
	"github.com/ppgbox/ppgbox/internal/testkit/fhirtest"
	"github.com/ppgbox/ppgbox/internal/testkit/linktest"
	"github.com/ppgbox/ppgbox/store"
)

func TestABoxsLineSaysWhenItsNameDoesNotTellItApart(t *testing.T) {
	t.Parallel()
	north := func(s *store.Session) { s.BoxName = "North" }
	for _, c := range []struct {
		name    string
		daysAgo int
		texts   []string
	}{
		{"South", 1, []string{"Box South, ", "!same ticket numbers"}},
		{"north", 1, []string{"Box north, ", "Another box is also named north"}},
		{"", 1, []string{"This box has no name"}},
		{"", 40, []string{"!same ticket numbers"}},
	} {
		f := start(t, visit(1, "", north, daysAgo(c.daysAgo)))
		box := linktest.NewBox(t, 0)
		box.Drive = func(status *port.Status) { status.Name = c.name }
		f.computer.Plug(box)
		f.eventually("", "Up to date").shows(c.texts...)
		f.stop()
	}
}

func TestSearchShowsOnlyTheOpenOrTheDealtWith(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "", fhirtest.Unwell), visit(2, "", fhirtest.Unwell), visit(3, ""))
	must(0, f.other.SetOutcome(idOf(1), store.ECGArranged, "on Tuesday"))
	must(0, f.clinic.register.Refresh())
	for query, want := range map[string]string{"only=open": "2", "only=dealt": "1", "q=ECG+arranged": "1", "q=pause&only=open": "2"} {
		f.get("search?" + query).lists(want)
	}
}
