package desk

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/ppgbox/ppgbox/internal/format/wording"
	"github.com/ppgbox/ppgbox/internal/laptop/register"
	"github.com/ppgbox/ppgbox/pipeline"
)

// mostCharted is more visits than a chart has room for.
const mostCharted = 400

type patientPage struct {
	frame
	Label string
	// Alike are other labels that may mean the same person.
	Alike     []string
	Charts    []chart
	Uncharted string
	Rows      []row
	Pages     pages
}

func (s *site) patient(w http.ResponseWriter, r *http.Request) error {
	label := r.FormValue("label")
	// The title names a saved PDF.
	page := patientPage{frame: s.frame(r, "patient", "Visits of "+wording.Printable(label)), Label: label}
	if page.Label == "" {
		return seeOther(w, "search")
	}
	visits := s.register.Visits(page.Label)
	similar, _ := s.register.Similar(page.Label)
	for _, other := range similar {
		page.Alike = append(page.Alike, other.Label)
	}
	page.Rows, page.Pages = s.paginate(r, visits)

	// A made finger has no place in a person's trend.
	charted := slices.DeleteFunc(slices.Clone(visits), func(v *register.Row) bool {
		return !v.Session.ClockTrusted || v.Session.Simulated && !s.isPractice
	})
	charted = charted[:min(len(charted), mostCharted)]
	slices.Reverse(charted)
	if left := len(visits) - len(charted); left > 0 {
		page.Uncharted = fmt.Sprintf("The charts leave out %d of these visits: any that is simulated, of unknown time, or before the newest %d.", left, mostCharted)
	}
	page.Charts = []chart{
		drawChart("Pulse rate", "bpm", [2]float64{50, 100}, readings(charted, func(r *pipeline.Result) *float64 { return r.BPM })),
		drawChart("HRV (RMSSD)", "ms", [2]float64{0, 60}, readings(charted, func(r *pipeline.Result) *float64 { return r.RMSSDMs })),
		drawChart("Breathing, estimated", "a minute", [2]float64{10, 20}, readings(charted, func(r *pipeline.Result) *float64 { return r.BreathsPerMin })),
	}
	return render(w, http.StatusOK, "patient", page)
}

func readings(visits []*register.Row, figure func(*pipeline.Result) *float64) []reading {
	all := make([]reading, len(visits))
	for i, v := range visits {
		all[i] = reading{v.Session.StartedAt, figure(&v.Session.Result), strings.Join(wording.Concerns(&v.Session.Result), ", ")}
	}
	return all
}
