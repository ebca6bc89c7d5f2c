package pipeline

import (
	"cmp"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// The rates at which a pulse is looked for. They reach beyond those that are given, so that such a pulse is recognised.
const slowestBPM, fastestBPM = 12, 300

// shortestInterval is in grid points. A mean rate at the end of the range has intervals on both sides of it.
const shortestInterval = 0.9 * grid.Hz * 60 / fastestBPM

// edgePoints is how near a window's end a peak still has a shape.
const edgePoints = grid.Hz / 12

// upstroke is a beat within a window.
type upstroke struct {
	at     int     // grid point of its steepest part
	height float64 // its slope there, relative to the window's typical upstroke
	match  float64 // correlation with the window's other beats
	small  bool    // found only by searching between the strong ones

	// The interval that ends at this beat. The first beat has none.
	sight
	evidence float64
}

// trust is the beat's weight in an average of shapes.
func (b upstroke) trust() float64 { return 0.01 + max(b.match, 0)*b.match*b.match }

// reading is one way to read a window: a filtered slope, and the beats in it.
type reading struct {
	slope
	band    int
	weights levels  // of the planes that were mixed into the slope
	unit    float64 // the typical upstroke, in the slope's units
	period  float64 // the typical interval between strong beats, in grid points
	beats   []upstroke
	shape   template
	score   float64
}

// findStrongBeats picks the unmistakable upstrokes, and learns their shape.
func (r *reading) findStrongBeats(pauses []stretch, cfg *Config, scratch *arena) {
	if r.unit = typicalPeak(r.values, slices.Concat(r.masked, pauses), false); r.unit <= 0 {
		return
	}
	strong := withoutDicroticWaves(tallest(r.peaks(cfg.StrongBeat), shortestInterval), cfg)
	if r.period = r.typicalInterval(strong); r.period == 0 {
		return
	}
	r.beats = tallest(strong, cfg.Refractory*min(r.period, grid.Hz))
	r.period = max(r.period, r.typicalInterval(r.beats))
	r.shape = r.learnShape(scratch)
}

// peaks lists the slope's local maxima above a height, apart from those too near an end to have a shape.
func (r *reading) peaks(least float64) []upstroke {
	peaks := make([]upstroke, 0, 32)
	x := r.values
	least *= r.unit
	for i := edgePoints; i < len(x)-edgePoints; i++ {
		if x[i] > least && x[i] > x[i-1] && x[i] >= x[i+1] && !overlaps(r.masked, i, i+1) {
			peaks = append(peaks, upstroke{at: i, height: x[i] / r.unit})
		}
	}
	return peaks
}

// tallest keeps the peaks that have no taller survivor within the distance.
func tallest(peaks []upstroke, distance float64) []upstroke {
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
	return slices.DeleteFunc(peaks, func(b upstroke) bool { return b.height == 0 })
}

// withoutDicroticWaves drops smaller upstrokes soon after a beat, above all when a longer quiet follows.
// A small early beat goes with them, and findSmallBeats brings it back.
func withoutDicroticWaves(peaks []upstroke, cfg *Config) []upstroke {
	// A second wave is surely dicrotic below the first share of its beat, and below the second if it lies off centre.
	const surelyDicrotic, likelyDicrotic, offCentre = 0.65, 0.9, 1.25
	kept := peaks[:0]
	for i, p := range peaks {
		if len(kept) > 0 {
			last := kept[len(kept)-1]
			delay, share := p.at-last.at, p.height/last.height
			lopsided := i+1 == len(peaks) || float64(peaks[i+1].at-p.at) > offCentre*float64(delay)
			if delay < grid.Points(cfg.DicroticS) && (share < surelyDicrotic || share < likelyDicrotic && lopsided) {
				continue
			}
		}
		kept = append(kept, p)
	}
	return kept
}

func (r *reading) typicalInterval(beats []upstroke) float64 {
	var room [64]float64
	intervals := room[:0]
	for i := 1; i < len(beats); i++ {
		if !overlaps(r.masked, beats[i-1].at, beats[i].at) {
			intervals = append(intervals, float64(beats[i].at-beats[i-1].at))
		}
	}
	// A little below the median, since beats are more often missed than invented.
	return quantile(intervals, 0.4)
}
