package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// upstrokePoints to either side of a beat's steepest point hold most of its upstroke.
const upstrokePoints = grid.Hz / 10

// window is the newest seconds of a recording.
type window struct {
	*grid.Grid
	channel Channel
	// slopes holds those of the channel's planes.
	slopes [grid.Planes]slope
}

// newWindow differentiates the grid. Beats are those found so far, whose upstrokes are no jolts even in a long pause.
func newWindow(g *grid.Grid, channel Channel, beats []beat, cfg *Config) *window {
	w := &window{Grid: g, channel: channel}
	seen := pick(beats, func(b beat) bool { return b.isSeen() && w.holds(b) }, func(b beat) float64 { return w.position(b.t) })
	for _, plane := range channel.planes() {
		level := g.Plane[plane]
		steepness := each(seen, func(at float64) float64 { return math.Abs(valueAt(level, at+1)-valueAt(level, at-1)) / 2 })
		w.slopes[plane] = differentiate(level, median(steepness), cfg.JoltRatio)
	}
	return w
}

func (w *window) from() float64 { return w.Time(0) }
func (w *window) to() float64   { return w.Time(float64(w.Size())) }

// position returns where a time lies in the slopes, each of whose values is the change since the point before.
func (w *window) position(t float64) float64 { return (t-w.from())*grid.Hz + 0.5 }

func (w *window) point(t float64) int { return int(math.Round(w.position(t))) }

func (w *window) holds(b beat) bool { return w.point(b.t) >= 0 && w.point(b.t) < w.Size() }

// blend returns the weighted sum of the planes' slopes.
func (w *window) blend(weights grid.Levels) []float64 {
	x := make([]float64, w.Size())
	for _, plane := range w.channel.planes() {
		addScaled(x, weights[plane], w.slopes[plane].values)
	}
	return x
}

// widestGap returns the longest time between two frames, from one time to another.
func (w *window) widestGap(from, to float64) (seconds float64) {
	for _, spacing := range around(w.Spacing, w.point(from), w.point(to)+1) {
		seconds = max(seconds, spacing)
	}
	return seconds
}

// describe times and measures the beats that lie in the window. Guess is a mix of the planes that shows them.
func (w *window) describe(beats []beat, guess grid.Levels, cfg *Config) {
	first := slices.IndexFunc(beats, w.holds)
	if first < 0 {
		return
	}
	inside := beats[first:]
	period := median(pick(beats, beat.isSeen, beat.seconds)) * grid.Hz
	if period == 0 {
		return
	}
	var filtered [grid.Planes][]float64
	for _, plane := range w.channel.planes() {
		filtered[plane] = pulseBand.filter(w.slopes[plane].values)
	}
	read := func(weights grid.Levels) *reading {
		x := make([]float64, w.Size())
		for _, plane := range w.channel.planes() {
			addScaled(x, weights[plane], filtered[plane])
		}
		return newReading(w, x, inside, period)
	}
	// A first timing lines the beats up, which sharpens the typical beat and the mix.
	read(guess).time(w, cfg)
	r, weights := read(guess), guess
	if planes := w.channel.planes(); len(planes) > 1 {
		weights = r.bestMix(planes, &filtered)
		r = read(weights)
	}
	plane, perfusion := w.strongestPlane(r, weights)
	r.outline(pulseBand.lowPass(w.blend(weights)))
	r.time(w, cfg)
	usualSpacing := float64(w.Size()) / sum(each(w.Spacing, func(s float64) float64 { return 1 / s }))
	for i := range inside {
		b, at := &inside[i], r.at[i]
		b.plane, b.perfusion, b.snr = plane, perfusion, r.snr
		// An upstroke is poorly drawn where frames are missing.
		b.sparse = slices.Max(around(w.Spacing, min(at, w.Size()-1)-upstrokePoints, max(at, 0)+upstrokePoints)) > max(2.5*usualSpacing, 0.045) ||
			w.slopes[plane].joltsBetween(at-2*upstrokePoints, at+2*upstrokePoints) || min(at, w.Size()-at) < 2*upstrokePoints
		if i += first; i > 0 {
			b.interval = b.t - beats[i-1].t
		}
	}
}

// strongestPlane returns the plane that gives a mix most of its pulse, and that pulse as a share of the plane's level.
func (w *window) strongestPlane(r *reading, weights grid.Levels) (strongest int, perfusion float64) {
	most, reach := -1.0, min(int(r.period/4), grid.Hz/6)
	for _, plane := range w.channel.planes() {
		stroke := make([]float64, 2*reach+1)
		var trust float64
		for i, at := range r.at {
			if at >= reach && at+reach < w.Size() {
				addScaled(stroke, r.trust(i), w.Plane[plane][at-reach:at+reach+1])
				trust += r.trust(i)
			}
		}
		fall := ratio(slices.Max(stroke)-slices.Min(stroke), trust)
		if share := fall * math.Abs(weights[plane]); share > most {
			strongest, most, perfusion = plane, share, ratio(fall, mean(w.Plane[plane]))
		}
	}
	return strongest, perfusion
}
