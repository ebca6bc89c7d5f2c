package score

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/ppgbox/ppgbox/pipeline"
)

const (
	wrongBPM       = 5
	firstOKShare   = 0.15
	beatToleranceS = 0.15
)

// Figures sums up one set of clips. A figure that does not apply is nil.
type Figures struct {
	Set         string   `json:"set"`
	Clips       int      `json:"clips"`
	AnsweredPct *float64 `json:"answered_pct"`
	MAE         *float64 `json:"mae"`
	MAPEPct     *float64 `json:"mape_pct"`
	// Wrong counts rates more than 5 bpm off, and clips with no pulse that showed any number.
	Wrong       int      `json:"wrong"`
	FirstS      *float64 `json:"first_s"`
	FirstOKPct  *float64 `json:"first_ok_pct"`
	HRVGivenPct *float64 `json:"hrv_given_pct"`
	RMSSDMs     *float64 `json:"rmssd_ms"`
	RMSSDPct    *float64 `json:"rmssd_pct"`
	BeatF1Pct   *float64 `json:"beat_f1_pct"`
	FlaggedPct  *float64 `json:"flagged_pct"`

	Rhythms   []RhythmFigures   `json:"rhythms"`
	Breathing *BreathingFigures `json:"breathing"`
	// Unmet describes each miss of what a reference expects.
	Unmet  []string        `json:"unmet"`
	Advice []AdviceFigures `json:"advice"`
}

// RateError returns how far the rate is from the reference, if there are both.
func (o *Outcome) RateError() (bpm float64, ok bool) {
	if o.Result.BPM == nil || o.Reference.BPM == nil {
		return 0, false
	}
	return max(*o.Result.BPM-*o.Reference.BPM, *cmp.Or(o.Reference.LowBPM, o.Reference.BPM)-*o.Result.BPM, 0), true
}

// BySet sums up each set, in order of name.
func BySet(outcomes []Outcome) []Figures {
	sets := map[string][]Outcome{}
	for _, o := range outcomes {
		sets[o.Set] = append(sets[o.Set], o)
	}
	var table []Figures
	for name, members := range sets {
		table = append(table, summarise(name, members))
	}
	sort.Slice(table, func(i, j int) bool { return table[i].Set < table[j].Set })
	return table
}

func summarise(set string, outcomes []Outcome) Figures {
	f := Figures{Set: set, Clips: len(outcomes), Rhythms: summariseRhythms(outcomes), Breathing: summariseBreathing(outcomes), Unmet: []string{}}
	f.Advice = summariseAdvice(outcomes)
	var answered, errs, shares, firsts, firstOK, given, hrvErrs, hrvShares, f1, flagged tally
	for _, o := range outcomes {
		ref, got := o.Reference, o.Result
		f.Unmet = append(f.Unmet, o.unmet()...)
		flagged.count(got.Rhythm == pipeline.Irregular)
		if ref.BPM == nil {
			if ref.NoBPM == nil && (got.BPM != nil || len(got.Trend) > 0) {
				f.Wrong++
			}
			continue
		}
		if ref.Usable == nil || *ref.Usable {
			answered.count(got.BPM != nil)
		}
		if off, ok := o.RateError(); ok {
			errs, shares = append(errs, off), append(shares, 100*off / *ref.BPM)
			if off > wrongBPM {
				f.Wrong++
			}
			if len(got.Trend) > 0 {
				firsts = append(firsts, got.Trend[0].T)
				firstOK.count(math.Abs(got.Trend[0].BPM / *ref.BPM - 1) <= firstOKShare)
			}
		}
		if truth := ref.rmssd(); truth > 0 {
			if given.count(got.RMSSDMs != nil); got.RMSSDMs != nil {
				off := math.Abs(*got.RMSSDMs - truth)
				hrvErrs, hrvShares = append(hrvErrs, off), append(hrvShares, 100*off/truth)
			}
		}
		if len(ref.Beats) > 0 {
			f1 = append(f1, beatF1(got.Beats, ref.Beats))
		}
	}
	f.AnsweredPct, f.MAE, f.MAPEPct, f.FirstS, f.FirstOKPct = answered.mean(), errs.mean(), shares.mean(), firsts.median(), firstOK.mean()
	f.HRVGivenPct, f.RMSSDMs, f.RMSSDPct, f.BeatF1Pct, f.FlaggedPct = given.mean(), hrvErrs.mean(), hrvShares.mean(), f1.median(), flagged.mean()
	return f
}

// rmssd returns the reference's RMSSD, or 0 where the rhythm, or a jump from an ectopic or missed beat, makes it ambiguous.
func (r *Reference) rmssd() float64 {
	if len(r.RRMs) < 2 || !r.sinus() {
		return 0
	}
	var squares tally
	for i := 1; i < len(r.RRMs); i++ {
		squares = append(squares, (r.RRMs[i]-r.RRMs[i-1])*(r.RRMs[i]-r.RRMs[i-1]))
	}
	rmssd, jump := math.Sqrt(*squares.mean()), math.Sqrt(slices.Max(squares))
	// Such a jump stands far above the other steps, or is nearly half an interval.
	const jumpSteps, leastJumpMs, jumpShare = 4, 30, 0.45
	if usual := *tally(r.RRMs).mean(); jump >= max(jumpSteps*rmssd, leastJumpMs) || jump >= jumpShare*usual {
		return 0
	}
	return rmssd
}

// beatF1 matches beats at the fixed delay that suits them best, since a pulse reaches the finger after the ECG's peak.
func beatF1(found, truth []float64) float64 {
	best := 0
	for delayMs := -500; delayMs < 1500; delayMs += 40 {
		hits, used := 0, -1
		for _, beat := range truth {
			beat += float64(delayMs) / 1000
			if i := sort.SearchFloat64s(found, beat-beatToleranceS); i > used && i < len(found) && found[i] <= beat+beatToleranceS {
				hits, used = hits+1, i
			}
		}
		best = max(best, hits)
	}
	return 200 * float64(best) / float64(len(found)+len(truth))
}

// tally holds one value for each clip that a figure applies to.
type tally []float64

// count adds a yes or a no, so that the mean is a percentage.
func (t *tally) count(yes bool) {
	value := 0.0
	if yes {
		value = 100
	}
	*t = append(*t, value)
}

func (t tally) mean() *float64 {
	if len(t) == 0 {
		return nil
	}
	var total float64
	for _, v := range t {
		total += v
	}
	return new(total / float64(len(t)))
}

func (t tally) median() *float64 {
	if len(t) == 0 {
		return nil
	}
	sorted := slices.Sorted(slices.Values(t))
	return new((sorted[(len(t)-1)/2] + sorted[len(t)/2]) / 2)
}
