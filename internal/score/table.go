package score

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/ppgbox/ppgbox/internal/wording"
)

// Table lays figures out for reading, one set a row.
func Table(sets []Figures) string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(w, "set\tclips\twrong\tanswered%\tmae\tmape%\tfirst_s\tfirst_ok%\thrv_given%\trmssd_ms\trmssd%\tbeat_f1%\tflagged%\t")
	for _, f := range sets {
		fmt.Fprintf(w, "%s\t%d\t%d\t", wording.Printable(f.Set), f.Clips, f.Wrong)
		for _, v := range []*float64{f.AnsweredPct, f.MAE, f.MAPEPct, f.FirstS, f.FirstOKPct, f.HRVGivenPct, f.RMSSDMs, f.RMSSDPct, f.BeatF1Pct, f.FlaggedPct} {
			if v == nil {
				fmt.Fprint(w, "-\t")
			} else {
				fmt.Fprintf(w, "%.2f\t", *v)
			}
		}
		fmt.Fprintln(w)
	}
	w.Flush()
	return text.String()
}
