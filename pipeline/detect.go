package pipeline

import (
	"cmp"
	"math"
	"slices"
)

// beat is an upstroke within a window.
type beat struct {
	at     int     // grid point of its steepest part
	height float64 // its slope there, relative to the window's typical upstroke
	match  float64 // correlation with the window's other beats
	faint  bool    // found only by searching a pause

	// The interval that ends at this beat. The first beat has none.
	seen     bool // nothing blinded the camera during it
	evidence float64
}

// trust is the beat's weight in an average of shapes.
func (b beat) trust() float64 { return 0.01 + max(b.match, 0)*b.match*b.match }

// track is one reading of a window: a filtered slope, and the beats in it.
type track struct {
	slope
	band    int
	weights levels  // of the lanes that were mixed into the slope
	unit    float64 // the typical upstroke, in the slope's units
	period  float64 // the typical interval, in grid points
	beats   []beat
	shape   template
	score   float64
}

// findBeats picks the unmistakable upstrokes, learns their shape, and then searches the pauses for faint ones.
func (t *track) findBeats(cfg *Config, scratch *arena) {
	if t.unit = typicalPeak(t.values, t.blind, false); t.unit <= 0 {
		return
	}
	peaks := t.peaks(cfg.FaintBeat / 3) // riding on the fall of the beat before, a faint one barely rises
	shortest := 0.8 * gridHz * 60 / cfg.MaxBPM
	strong := slices.DeleteFunc(slices.Clone(peaks), func(b beat) bool { return b.height < cfg.StrongBeat })
	strong = withoutEchoes(tallest(strong, shortest), cfg)
	if t.period = t.typicalInterval(strong); t.period == 0 {
		return
	}
	refractory := max(shortest, cfg.Refractory*t.period)
	t.beats = tallest(strong, refractory)
	t.period = max(t.period, t.typicalInterval(t.beats))
	t.shape = t.learnShape(scratch)
	t.searchPauses(peaks, max(shortest, 0.85*refractory), cfg)
	if slices.ContainsFunc(t.beats, func(b beat) bool { return b.faint }) {
		t.period = cmp.Or(t.typicalInterval(t.beats), t.period)
		t.shape = t.learnShape(scratch)
	}
}

// peaks lists the slope's local maxima above a height, apart from those too near an end to have a shape.
func (t *track) peaks(least float64) []beat {
	const margin = gridHz / 12
	peaks := make([]beat, 0, 32)
	x := t.values
	least *= t.unit
	for i := margin; i < len(x)-margin; i++ {
		if x[i] > least && x[i] > x[i-1] && x[i] >= x[i+1] && !overlaps(t.blind, i, i+1) {
			peaks = append(peaks, beat{at: i, height: x[i] / t.unit})
		}
	}
	return peaks
}

// tallest keeps the peaks that have no taller survivor within the distance.
func tallest(peaks []beat, distance float64) []beat {
	var room [64]int
	order := room[:0]
	for i := range peaks {
		order = append(order, i)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(peaks[b].height, peaks[a].height) })
	for _, i := range order {
		if peaks[i].height == 0 {
			continue
		}
		for j := i - 1; j >= 0 && float64(peaks[i].at-peaks[j].at) < distance; j-- {
			peaks[j].height = 0
		}
		for j := i + 1; j < len(peaks) && float64(peaks[j].at-peaks[i].at) < distance; j++ {
			peaks[j].height = 0
		}
	}
	return slices.DeleteFunc(peaks, func(b beat) bool { return b.height == 0 })
}

// withoutEchoes drops dicrotic waves: smaller upstrokes soon after a beat, above all when a longer quiet follows.
// A small early beat goes with them, and searchPauses brings it back.
func withoutEchoes(peaks []beat, cfg *Config) []beat {
	kept := peaks[:0]
	for i, p := range peaks {
		if len(kept) > 0 {
			last := kept[len(kept)-1]
			delay, share := p.at-last.at, p.height/last.height
			lopsided := i+1 == len(peaks) || 4*(peaks[i+1].at-p.at) > 5*delay
			if delay < points(cfg.DicroticS) && (share < 0.65 || share < 0.9 && lopsided) {
				continue
			}
		}
		kept = append(kept, p)
	}
	return kept
}

func (t *track) typicalInterval(beats []beat) float64 {
	var room [64]float64
	intervals := room[:0]
	for i := 1; i < len(beats); i++ {
		if !overlaps(t.blind, beats[i-1].at, beats[i].at) {
			intervals = append(intervals, float64(beats[i].at-beats[i-1].at))
		}
	}
	// A little below the median, since beats are more often missed than invented.
	return quantile(intervals, 0.4)
}

// searchPauses adds upstrokes that stand clear of the noise once the tail of the beat before, with its dicrotic wave,
// is taken away. These are the small beats of an irregular rhythm, without which its rate comes out low.
func (t *track) searchPauses(peaks []beat, refractory float64, cfg *Config) {
	for i := 1; i < len(t.beats); i++ {
		before, after := t.beats[i-1], t.beats[i]
		var best beat
		var bestMargin float64
		for _, p := range peaks {
			since, until := float64(p.at-before.at), float64(after.at-p.at)
			if since < refractory || until < refractory {
				continue
			}
			excess := p.height
			if !before.faint {
				tail := before.height * t.shape.tailAt(p.at-before.at)
				excess -= max(tail, tail/2) // a falling tail is less sure than a dicrotic wave
			}
			// The better a beat would fit the rhythm, the less it has to prove.
			misfit := logRatio(since, t.period) + logRatio(until, t.period) - logRatio(since+until, t.period)
			need := max(cfg.FaintBeat, 2*t.shape.noise) * math.Exp(0.8*misfit)
			if margin := excess / need; margin > max(1, bestMargin) {
				best, bestMargin = p, margin
			}
		}
		if bestMargin > 0 {
			best.faint = true
			t.beats = slices.Insert(t.beats, i, best)
			i--
		}
	}
}
