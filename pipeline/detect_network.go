package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/beatnet"
	"github.com/ppgbox/ppgbox/internal/grid"
)

// detector runs the network over one unbroken stretch of a recording.
type detector struct {
	network *beatnet.Network
	scaler  beatnet.Scaler
	source  beatnet.Source
	// origin is the point of the stretch at which the network started, and next the first that it has not read.
	origin, next int
	// upright adds up over windows. Its sign says which way up a trace of unknown polarity is.
	upright float64
}

// aim chooses what the network reads. When that changes, the network starts again from the oldest point that is kept.
func (d *detector) aim(w *window, channel Channel) {
	// The margin keeps a nearly symmetric wave from being turned over again and again.
	const memory, margin = 0.95, 0.5
	source := beatnet.Source{Planes: channel.planes(), Sign: -1}
	if !channel.fallsWithBeat() {
		d.upright = memory*d.upright + uprightness(w.slopes[derivedPlane].values)
		source.Sign = math.Copysign(1, d.upright+margin*d.source.Sign)
	}
	if source.Sign != d.source.Sign || !slices.Equal(source.Planes, d.source.Planes) {
		*d = detector{network: beatnet.New(), source: source, origin: w.Dropped, next: w.Dropped, upright: d.upright}
	}
}

// uprightness is positive for a slope that rises with each beat: its rises are steeper than its falls, and its peaks
// narrower than its troughs. The second tells where a sensor's own filter has evened out the first.
// Outliers are limited, so that movement does not decide it.
func uprightness(slope []float64) float64 {
	steepness := pulseBand.filter(slope)
	level := integral(steepness)
	addScaled(level, -1, pulseBand.trendOf(level))
	return skewness(steepness, typicalPeak(steepness, true)) + skewness(level, typicalPeak(level, true))
}

// read gives the network every whole step that it has not seen, and tells whether there was one.
func (d *detector) read(g *grid.Grid) (advanced bool) {
	for ; d.network != nil && d.next+beatnet.PointsPerStep <= g.Dropped+g.Size(); d.next += beatnet.PointsPerStep {
		in := d.scaler.Step(g, d.next-g.Dropped, d.source)
		d.network.Step(&in)
		d.network.Forget(d.network.Settled - memoryS*beatnet.Hz)
		advanced = true
	}
	return advanced
}

// point returns where a position among the network's answers lies on the grid.
func (d *detector) point(g *grid.Grid, sample float64) float64 {
	return float64(d.origin-g.Dropped) + (float64(d.network.Dropped)+sample)*beatnet.PointsPerSample
}

func (d *detector) time(g *grid.Grid, sample float64) float64 { return g.Time(d.point(g, sample)) }

// settled returns the time up to which the beats will not change again.
func (d *detector) settled(g *grid.Grid) float64 {
	return d.time(g, float64(d.network.Settled-d.network.Dropped-2*beatSamples))
}

// beatSamples to either side hold all of one beat's chance, and none of the next at 300 bpm.
const beatSamples = 3

// beats returns the beats in the network's answers, each with its confidence in the interval that ends there.
func (d *detector) beats(g *grid.Grid, cfg *Config) (beats []beat) {
	answers := d.network.Answers
	chances := each(answers, func(a beatnet.Answer) float64 { return float64(a.Beat) })
	nearby := average(average(chances, beatSamples), beatSamples)
	var lowest float64
	clearFrom := 0
	for i, a := range answers {
		confidence := float64(a.Clear)
		if point := d.point(g, float64(i)); point >= 0 && g.Spacing[int(point)] > cfg.BlindGapS {
			confidence = 0
		}
		if lowest = min(lowest, confidence); viewAt(confidence, cfg) == hidden {
			clearFrom = i
		}
		if n := len(beats); n > 0 && viewAt(lowest, cfg) != hidden {
			beats[n-1].waitS = d.time(g, float64(i)) - beats[n-1].t
		}
		at, ok := peakAt(chances, nearby, i)
		if !ok {
			continue
		}
		b := beat{t: d.time(g, at), confidence: lowest, view: viewAt(lowest, cfg), leadS: float64(i-clearFrom) / beatnet.Hz}
		if n := len(beats); n > 0 {
			b.interval = b.t - beats[n-1].t
		}
		beats, lowest, clearFrom = append(beats, b), float64(a.Clear), i
	}
	return beats
}

// peakAt tells whether a beat is more likely than not around sample i, and nowhere close by more so. It returns the
// middle of that chance.
func peakAt(chances, smoothed []float64, i int) (at float64, ok bool) {
	for k := max(i-beatSamples-1, 0); k <= min(i+beatSamples+1, len(chances)-1); k++ {
		if smoothed[k] > smoothed[i] || smoothed[k] == smoothed[i] && k < i {
			return 0, false
		}
	}
	var total, moment float64
	for k := max(i-beatSamples, 0); k <= min(i+beatSamples, len(chances)-1); k++ {
		share := chances[k] * min(beatSamples+0.5-math.Abs(float64(k-i)), 1)
		total, moment = total+share, moment+share*float64(k)
	}
	return moment / total, total > 0.5
}

// usualAnswer returns the mean of the answers in the window.
func (d *detector) usualAnswer() (usual beatnet.Answer) {
	answers := around(d.network.Answers, len(d.network.Answers)-windowS*beatnet.Hz, len(d.network.Answers))
	for _, a := range answers {
		usual.Beat += a.Beat / float32(len(answers))
		usual.Clear += a.Clear / float32(len(answers))
	}
	return usual
}
