package score

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/ppgbox/ppgbox/internal/format/wording"
)

// Table lays figures out for reading: the rates, then the rhythms, the advice and breathing where any are known, then what is unmet.
func Table(sets []Figures) string {
	var rates, rhythms, advice, breathing, unmet []string
	for _, f := range sets {
		name := wording.Printable(f.Set)
		rates = append(rates, fmt.Sprintf("%s\t%d\t%d\t", name, f.Clips, f.Wrong)+
			cells(f.AnsweredPct, f.MAE, f.MAPEPct, f.FirstS, f.FirstOKPct, f.HRVGivenPct, f.RMSSDMs, f.RMSSDPct, f.BeatF1Pct, f.FlaggedPct))
		for _, r := range f.Rhythms {
			rhythms = append(rhythms, fmt.Sprintf("%s\t%s\t%d\t", r.Heart, name, r.Clips)+cells(&r.RegularPct, &r.IrregularPct, &r.NoticedPct, &r.NoPatternPct))
		}
		for _, a := range f.Advice {
			advice = append(advice, fmt.Sprintf("%s\t%s\t%d\t%d\t%d\t%d\t", a.State, name, a.Clips, a.Done, a.Repeat, a.SeeStaff))
		}
		if b := f.Breathing; b != nil {
			breathing = append(breathing, fmt.Sprintf("%s\t%d\t%d\t", name, b.Clips, b.Wrong)+cells(b.GivenPct, b.MAE, b.RMS))
		}
		for _, miss := range f.Unmet {
			unmet = append(unmet, "unmet "+name+"/"+wording.Printable(miss)+"\n")
		}
	}
	slices.Sort(rhythms)
	slices.Sort(advice)
	return strings.Join(slices.DeleteFunc([]string{
		block("set clips wrong answered% mae mape% first_s first_ok% hrv_given% rmssd_ms rmssd% beat_f1% flagged%", rates),
		block("rhythm set clips regular% irregular% noticed% no_pattern%", rhythms),
		block("advice set clips done repeat see_staff", advice),
		block("breathing clips wrong given% mae rms", breathing),
		strings.Join(unmet, ""),
	}, func(text string) bool { return text == "" }), "\n")
}

func block(columns string, rows []string) string {
	if len(rows) == 0 {
		return ""
	}
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(w, "%s\t\n%s\n", strings.ReplaceAll(columns, " ", "\t"), strings.Join(rows, "\n"))
	w.Flush()
	return text.String()
}

func cells(values ...*float64) string {
	var text strings.Builder
	for _, v := range values {
		if v == nil {
			text.WriteString("-\t")
		} else {
			fmt.Fprintf(&text, "%.2f\t", *v)
		}
	}
	return text.String()
}
