package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// Beats with alikeSNR are not noise, however few they are.
const alikeSNR = 5

// detector finds the beats in the newest seconds of a recording.
type detector struct {
	cfg       *Config
	keyFrames *keyFrames

	// What one window hands to the next.
	upright   float64      // adds up over windows; its sign says which way up a trace of unknown polarity is
	reachBack float64      // the time from which the next window should start, at the latest
	quiet     [][2]float64 // the times, from and to, of long waits between alike beats

	// The present window.
	channel  Channel
	planes   []int
	pauses   []stretch // quiet, on the grid. They say nothing about the size of a beat.
	slopes   [planeCount]slope
	filtered [len(bands)][planeCount][]float64
	wave     wave
	scratch  arena
}

// window is what one examination found, in seconds.
type window struct {
	from, to float64
	beats    []beat
	weights  levels
	// trouble is the reason to give if the beats are not convincing.
	trouble Reason
	// couldBeFinger is false for a room's light. isImpostor marks a plain, even wave that is no pulse.
	couldBeFinger, isImpostor bool
	// risesAtOnce marks a first few beats that could be a video's key frames, which take a few to recognise.
	risesAtOnce bool
	// open is the sight of the time since the last beat.
	open sight
	// opensWithWait is set where the finger lay still, with no beat, for as long as a pause before the first.
	opensWithWait bool
}

// examine finds, times and judges the beats in the grid.
func (d *detector) examine(g *grid.Grid, channel Channel) *window {
	w := &window{from: g.Time(0), to: g.Time(float64(g.Size())), trouble: TooShort}
	if g.Size() < grid.Hz {
		return w
	}
	d.channel, d.planes, d.pauses = channel, channel.planes(), d.pauses[:0]
	for _, quiet := range d.quiet {
		d.pauses = append(d.pauses, stretch{grid.Points(quiet[0] - w.from), grid.Points(quiet[1] - w.from)})
	}
	r := d.bestReading(g)
	d.remember(g, &r)
	common := beat{shape: impostor, snr: r.shape.snr}
	if len(r.beats) > 1 {
		common.shape = d.judgeShape(g, &r)
	}
	w.weights, w.trouble = r.weights, d.diagnose(g, common.shape != impostor && len(r.beats) > 2 && r.score > 0 && r.shape.snr > alikeSNR)
	w.couldBeFinger = w.trouble != FrameRate && w.trouble != NoFinger
	if common.shape == impostor || w.trouble == FrameRate {
		w.isImpostor = decibels(r.shape.snr) > d.cfg.GoodSNRdB && r.band < len(bands)-1
		return w
	}
	common.plane, common.perfusion = d.strongestPlane(g, &r)
	w.risesAtOnce = len(r.beats) <= fewestIntervals && d.risesAtOnce(&r)
	wave := d.learnWave(&r)
	common.noise = wave.noise
	r.findSmallBeats(wave, d.cfg)
	w.open = r.judgeViews(wave, d.bloodVolume(g, &r, common.plane), &d.scratch)
	w.opensWithWait = r.opensWithWait(wave)
	r.shareEvidence()
	sparseS := sparseSpacing(g)
	w.beats = make([]beat, len(r.beats))
	for i, timing := range r.timeBeats(&d.scratch) {
		const upstrokePoints = grid.Hz / 12
		u, b := r.beats[i], common
		b.t, b.timingError = g.Time(timing.position-0.5), timing.timingError
		b.match, b.height, b.small, b.sight, b.evidence = u.match, wave.sizeAt(u.at), u.small, u.sight, u.evidence
		b.sparse = slices.Max(around(g.Spacing, u.at-upstrokePoints, u.at+upstrokePoints)) > sparseS ||
			overlaps(r.masked, u.at-2*upstrokePoints, u.at+2*upstrokePoints) || u.at < 2*upstrokePoints || u.at+2*upstrokePoints > g.Size()
		b.outline = wave.outline(r.beats, i)
		if i > 0 {
			b.interval = b.t - w.beats[i-1].t
		}
		w.beats[i] = b
	}
	return w
}

// remember notes what the next window needs in order to see a slow pulse or a pause for what it is.
func (d *detector) remember(g *grid.Grid, r *reading) {
	const quietAfterS, beatsKept = 1.5, 4
	d.quiet, d.reachBack = d.quiet[:0], math.Inf(1)
	if len(r.beats) < 2 || r.shape.snr < alikeSNR {
		return
	}
	// The last swings of a movement can look alike too, and would hide the smaller pulse that follows them.
	const likelyEvidence = 2
	if !slices.ContainsFunc(r.beats[max(len(r.beats)-beatsKept, 0):], func(b upstroke) bool { return b.evidence > likelyEvidence }) {
		return
	}
	d.reachBack = g.Time(float64(r.beats[max(len(r.beats)-beatsKept, 0)].at - grid.Hz/2))
	for i, b := range r.beats {
		from, to := g.Time(float64(b.at))+quietAfterS, g.Time(float64(g.Size()))
		if i+1 < len(r.beats) {
			to = g.Time(float64(r.beats[i+1].at - grid.Hz/2))
		}
		if from < to {
			d.quiet = append(d.quiet, [2]float64{from, to})
			// The beat that ends a pause is recorded only later, and needs those before the pause to be judged by.
			if to > g.Time(float64(g.Size()))-settleS-2*updateS {
				d.reachBack = min(d.reachBack, g.Time(float64(r.beats[max(i-1, 0)].at-grid.Hz/2)))
			}
		}
	}
}

// sparseSpacing returns the time between samples beyond which some are missing, and an upstroke is poorly drawn.
func sparseSpacing(g *grid.Grid) float64 {
	const usualSpacings, harmlessS = 2.5, 0.045
	var frames float64
	for _, spacing := range g.Spacing {
		frames += 1 / (spacing * grid.Hz)
	}
	return max(usualSpacings*float64(g.Size())/grid.Hz/max(frames, 1), harmlessS)
}
