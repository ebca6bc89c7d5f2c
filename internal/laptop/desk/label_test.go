package desk

import (
	"net/http"
	"strings"
	"testing"

	"github.com/ppgbox/ppgbox/store"
)

func TestALabelIsCorrectedAndUndone(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, ""))
	f.label(1, "", " MRN-1 ", "list", "yes").is(http.StatusOK).shows("Today", "MRN-1")
	f.label(1, "MRN-1", "MRN-2").shows("The label is saved", "MRN-1 → MRN-2", "no label → MRN-1")
	f.label(1, "MRN-2", " ")
	f.labelIs(1, "MRN-2")
	f.post("undo", "id", idOf(1), "shown", "MRN-2").shows("MRN-2 → MRN-1 by an undo")
	f.labelIs(1, "MRN-1")
	page := f.label(1, "MRN-1", "", "remove", "yes").shows("This ticket has no label")
	page.shows(must(f.other.LabelChanges(idOf(1)))[0].At.Local().Format("2 Jan 2006, 15:04:05"))

	f.label(1, "", "MRN\x1b-1").is(http.StatusUnprocessableEntity).shows("invisible character")
	f.label(1, "", strings.Repeat("9", 201)).is(http.StatusUnprocessableEntity).shows("at most 200")
	f.label(2, "", "MRN-1").is(http.StatusNotFound).shows("no such ticket")
	f.labelIs(1, "")
}

func TestAStaleFormOverwritesNothing(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, ""))
	must(f.other.Label(idOf(1), "MRN-7"))
	question := f.label(1, "", "MRN-1").is(http.StatusConflict).shows("Meanwhile, this ticket was labelled MRN-7", "Change it to MRN-1")
	f.label(1, "", "MRN-1", "sure", "yes").is(http.StatusConflict)
	f.label(1, "MRN-3", "", "remove", "yes").is(http.StatusConflict)
	f.post("undo", "id", idOf(1), "shown", "MRN-3").is(http.StatusConflict)
	f.labelIs(1, "MRN-7")
	f.post("label", question.hidden("label", "MRN-1")...).is(http.StatusOK)
	f.labelIs(1, "MRN-1")
}

func TestALikelyMistakeAsksFirst(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, "MRN-1042"), visit(2, ""), visit(3, ""), visit(4, "abc-1"))
	for _, typed := range []string{"mrn-1042", "MRN - 1042"} {
		f.label(2, "", typed).is(http.StatusConflict).shows("only in capitals or spacing", "Use MRN-1042 (1 ticket)")
	}
	f.label(2, "", "mrn-1042", "repeat", "yes").shows("scanned twice", "only in capitals")
	f.labelIs(2, "")
	// The only ticket with a spelling can be corrected, and a label in use needs no question.
	f.label(4, "abc-1", "ABC-1").is(http.StatusOK)
	f.label(2, "", "MRN-1042").is(http.StatusOK)

	f.post("pattern", "pattern", "MRN-####").shows("The pattern is saved")
	f = f.restart()
	question := f.label(3, "", "MRN-104").is(http.StatusConflict).shows("does not fit the pattern MRN-####")
	f.labelIs(3, "")
	f.post("label", question.hidden("label", "MRN-104")...).is(http.StatusOK)
	f.labelIs(3, "MRN-104")
}

func TestPatterns(t *testing.T) {
	for _, c := range []struct {
		pattern      pattern
		fits, misfit string
	}{
		{"MRN-##", "MRN-04", "MRN-4"}, {"MRN-##", "MRN-99", "MRN-999"}, {"MRN-##", "MRN-00", "xMRN-00"}, {"@@#", "Zë1", "Z11"},
		{"A*", "A", "B"}, {"?.#", "李.1", "李x1"}, {"A#, B##", "B12", "A12"}, {`(\#[`, `(\7[`, "(7["},
	} {
		if !c.pattern.fits(c.fits) || c.pattern.fits(c.misfit) {
			t.Errorf("%s must fit %s and not %s", c.pattern, c.fits, c.misfit)
		}
	}
}

func TestABusyArchiveKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	f := start(t, visit(1, ""))
	command := must(store.OpenArchive(f.options.Archive))
	defer command.Close()
	f.get("").is(http.StatusOK).lists("1")
	request := f.form("label", "id", idOf(1), "label", "MRN-1")
	request.Header.Set("Desk-Part", "row")
	question := f.do(request).is(http.StatusConflict).shows("not saved yet", "Save MRN-1")
	command.Close()
	f.post("label", question.hidden("label", "MRN-1")...).is(http.StatusOK)
	f.labelIs(1, "MRN-1")
}
