package pipeline

import (
	"math"
	"slices"
)

// window is what one examination found, in seconds.
type window struct {
	from    float64
	pulses  []pulse
	weights levels
	// trouble is the reason to give if the beats are not convincing.
	trouble Reason
}

// pulse is a timed beat, with the interval that ends at it.
type pulse struct {
	t        float64
	interval float64 // 0 for the first of a run
	seen     bool    // the camera was not blind during the interval
	evidence float64

	match, height float64
	faint         bool
	// sparse marks an upstroke that fell among missing frames.
	sparse bool
	doubt  float64 // standard error of t

	lane           int
	snr, perfusion float64
}

// describe examines the grid and times what it finds.
func (e *examiner) describe(g *grid) *window {
	w := &window{from: g.time(0), trouble: TooShort}
	if g.size() < gridHz {
		return w
	}
	t := e.examine(g)
	w.weights, w.trouble = t.weights, e.diagnose(g)
	if len(t.beats) < 2 || w.trouble == FrameRate {
		return w
	}
	lane, perfusion := e.strongestLane(g, &t)
	if e.isImpostor(g, &t) {
		return w
	}
	usualSpacing := float64(g.size()) / gridHz / max(frames(g), 1)
	w.pulses = make([]pulse, len(t.beats))
	for i, timing := range t.timeBeats(&e.scratch) {
		b := t.beats[i]
		p := pulse{
			t: g.time(timing.position - 0.5), doubt: timing.doubt, seen: b.seen, evidence: b.evidence,
			match: b.match, height: b.height, faint: b.faint, lane: lane, snr: t.shape.snr, perfusion: perfusion,
		}
		const upstroke = gridHz / 12
		p.sparse = slices.Max(around(g.spacing, b.at-upstroke, b.at+upstroke)) > max(2.5*usualSpacing, 0.045) ||
			overlaps(t.blind, b.at-2*upstroke, b.at+2*upstroke) || b.at < 2*upstroke || b.at+2*upstroke > g.size()
		if i > 0 {
			p.interval = p.t - w.pulses[i-1].t
		}
		w.pulses[i] = p
	}
	return w
}

// frames counts the real samples behind the grid.
func frames(g *grid) float64 {
	var n float64
	for _, spacing := range g.spacing {
		n += 1 / (spacing * gridHz)
	}
	return n
}

// depth returns how far a lane falls in the average upstroke. It is negative for a lane that rises.
func depth(lane []float64, t *track) float64 {
	const widest = gridHz / 6
	reach := min(int(0.25*t.period), widest)
	var room [2*widest + 1]float64
	stroke := room[:2*reach+1]
	var weight float64
	for _, b := range t.beats {
		if b.at >= reach && b.at+reach < len(lane) && !overlaps(t.blind, b.at-reach, b.at+reach) {
			addScaled(stroke, b.trust(), lane[b.at-reach:b.at+reach+1])
			weight += b.trust()
		}
	}
	return math.Copysign(ratio(slices.Max(stroke)-slices.Min(stroke), weight), stroke[0]-stroke[2*reach])
}

// strongestLane returns the lane that gives a track most of its pulse, and that pulse as a share of the lane's level.
func (e *examiner) strongestLane(g *grid, t *track) (strongest int, perfusion float64) {
	most := -1.0
	for _, lane := range e.lanes {
		d := math.Abs(depth(g.lane[lane], t))
		if share := d * math.Abs(t.weights[lane]); share > most {
			strongest, most, perfusion = lane, share, ratio(d, mean(g.lane[lane]))
		}
	}
	return strongest, perfusion
}
