package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

const (
	// ejectionS is the latest that a dicrotic wave's upstroke follows its beat's, and ejectionShare the same as a share
	// of a fast heart's interval. Whatever rises later is another beat, however regularly it comes.
	ejectionS, ejectionShare = 0.41, 0.63
	// soonestS is the least time between a small beat and any other, unless the strong ones come faster still.
	soonestS = 0.25
	// noiseMultiple is how far a small beat must stand above the noise.
	noiseMultiple = 1.9
	// leastSharpness is that of the smallest early beats that show in real fingers, as a share of a usual beat's.
	leastSharpness = 0.15
	// roomS is the time that usually follows a small beat, as it came early. One with less must be larger in proportion.
	roomS = 0.55
	// A wave within ejectionS must outdo the usual dicrotic wave by a factor, and then by a share of a beat.
	// The share fades toward the end of that time.
	dicroticFactor, dicroticMargin, fadePoints = 1.3, 0.15, 4
	// No dicrotic wave is more than largestDicrotic of its own beat.
	largestDicrotic = 0.8
	// unknownDicrotic is assumed where the strong beats come too fast to show their dicrotic wave.
	unknownDicrotic = 0.4
	// A heart that has filled for lateIntervals, or for lateS, makes no beat smaller than lateBeat. So a ripple does not end a pause.
	// A long wait also gives noise more chances, so it needs lateFactor times as much.
	lateIntervals, lateS, lateBeat, lateFactor = 1.4, 1.3, 0.3, 2
	// A beat with aloneS free on both sides shows its whole shape, and must match the others by aloneMatch.
	// The long waits of a slow pulse give noise many chances.
	aloneS, aloneMatch = 0.62, 0.6
	// recurringBeat is the least size of a wave in the typical beat that is taken for an early one.
	recurringBeat = 0.2
)

// findSmallBeats adds each upstroke that neither the beat before nor the noise explains. These are early beats, and
// the small beats of a fast or uneven rhythm. Whether they fit the rhythm is not asked.
func (r *reading) findSmallBeats(w *wave, cfg *Config) {
	search := smallSearch{
		reading: r, wave: w,
		soonest: min(grid.Points(soonestS), int(cfg.Refractory*r.period)+1),
		least:   max(cfg.FaintBeat, min(noiseMultiple*w.noise, cfg.StrongBeat)),
	}
	strong := r.beats
	beats := make([]upstroke, 0, 2*len(strong))
	for i := 0; i <= len(strong); i++ {
		// Nothing is known of the beat before the window, so the search starts after its dicrotic wave.
		before, next := 0, len(w.slope)
		if i > 0 {
			before = strong[i-1].at
		}
		if i < len(strong) {
			next = strong[i].at
		}
		search.ejection = min(grid.Points(ejectionS), int(ejectionShare*r.localPeriod(i)+0.5))
		for at := search.after(before, next); at > 0; at = search.after(at, next) {
			// After a jolt or a gap there may be no finger at all, until a strong beat shows one. Before the first, the same.
			if overlaps(r.masked, before, at+leadPoints) || i == 0 && overlaps(r.masked, at, next) {
				break
			}
			beats = append(beats, upstroke{at: at, height: w.sizeAt(at), match: r.shape.match(r.values, at), small: true})
		}
		beats = append(beats, around(strong, i, i+1)...)
	}
	r.beats = beats
}

// localPeriod returns the typical interval, or the one that ends at beat i where that and two beside it are alike and
// longer: after a fast run, the slow beats eject for longer.
func (r *reading) localPeriod(i int) float64 {
	const reach, tolerance, fewest = 2, 0.1, 3
	interval := func(j int) float64 {
		if j < 1 || j >= len(r.beats) {
			return 0
		}
		return float64(r.beats[j].at - r.beats[j-1].at)
	}
	alike := 0
	for j := i - reach; j <= i+reach; j++ {
		if math.Abs(interval(j)-interval(i)) < tolerance*interval(i) {
			alike++
		}
	}
	if alike < fewest {
		return r.period
	}
	return max(r.period, interval(i))
}

// smallSearch looks between two strong beats. Its times are in grid points.
type smallSearch struct {
	*reading
	wave              *wave
	soonest, ejection int
	least             float64 // size of a beat
}

// after returns the first small beat between two others, or 0.
func (s *smallSearch) after(before, next int) (best int) {
	const recurringShare = 0.7 // more than the half that a wave leaves in the median of two beats
	w, bestMargin := s.wave, 1.0
	from := before + s.soonest
	if before == 0 {
		from = grid.Points(ejectionS)
	}
	for at := from; at <= next-s.soonest && (best == 0 || at < best+s.soonest); at++ {
		if w.slope[at] < w.slope[at-1] || w.slope[at] <= w.slope[at+1] {
			continue
		}
		least := s.least
		// An early beat that comes every time shows in the typical beat, where the noise is far less.
		if delay := at - before; before > 0 && delay >= s.ejection && delay < next-at && w.dicroticAt(delay, 0) > max(least/2, recurringBeat) {
			least /= 2
		}
		// A squeeze or a breath can rise as steeply as a small beat, but not as sharply.
		size := w.riseAt(at)
		if size < least || w.sizeAt(at) < max(least, leastSharpness) {
			continue
		}
		// One that comes every time is no chance, and is itself part of the shape that it would have to match.
		recurs := before > 0 && w.dicroticAt(at-before, 0) > recurringShare*size
		if min(at-before, next-at) > grid.Points(aloneS) && !recurs && s.shape.match(s.values, at) < aloneMatch {
			continue
		}
		if margin := size / s.needed(before, at, next, least); margin > bestMargin {
			best, bestMargin = at, margin
		}
	}
	return best
}

// needed returns the size from which an upstroke between two beats is a beat too.
func (s *smallSearch) needed(before, at, next int, least float64) float64 {
	const midway = 0.87 // allows for the swing of a breath
	need := least * max(min(roomS*grid.Hz, s.period)/float64(next-at), 1)
	delay, parent := at-before, s.wave.riseAt(before)
	switch {
	case float64(delay) > min(lateIntervals*s.period, lateS*grid.Hz):
		return max(need, lateBeat, lateFactor*least)
	case before == 0:
	case delay < s.ejection:
		dicrotic := dicroticMargin*min(float64(s.ejection-delay)/fadePoints, 1) + dicroticFactor*s.wave.dicroticAt(delay, unknownDicrotic)
		return max(need, min(need+parent*dicrotic, largestDicrotic*parent))
	case delay > grid.Points(ejectionS) && float64(next-at) < midway*float64(delay):
		// A sensor's filter can ring on. No early beat recurs so late that far less time follows it than went before.
		// One that comes midway is the weak beat of an alternating pulse.
		return need + dicroticFactor*parent*s.wave.dicroticAt(delay, 0)
	}
	return need
}

// dicroticAt returns the most that the typical beat rises by itself, about that many points after its upstroke.
func (w *wave) dicroticAt(delay int, unknown float64) (size float64) {
	const play = 2
	for k := leadPoints + delay - play; k <= leadPoints+delay+play; k++ {
		if k >= len(w.known) || w.known[k] < 2 {
			return unknown
		}
		size = max(size, ratio(rise(w.beat[:], k, w.reach), w.rise))
	}
	return size
}
