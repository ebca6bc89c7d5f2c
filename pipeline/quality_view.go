package pipeline

import (
	"math"

	"github.com/ppgbox/ppgbox/internal/grid"
)

// view is how well the finger was seen during an interval. It comes from the signal, never from the interval's length.
type view int8

const (
	// hidden holds a jolt or a gap in the frames, and so any number of beats.
	hidden view = iota
	// noisy is disturbed enough to make a false beat, or to cover a true one.
	noisy
	// clean shows every beat that reached the finger.
	clean
)

const (
	// cleanResidual is the most that the beats may leave unexplained in any piece of a clean interval,
	// as an RMS share of the typical upstroke.
	cleanResidual = 0.2
	residualPiece = grid.Hz / 2
	// movingResidual is more than small beats or a sensor's noise leave.
	movingResidual = 0.5
	// While no beat comes the finger drains, and breathing sways it. A squeeze empties it further than the first figure,
	// in beats' heights, and letting go refills it by more than the second beyond what breathing does.
	mostDrained, mostRefilled = 4, 1.5
)

// sight is what an interval showed of the finger.
type sight struct {
	view view
	// disturbed gives the cause of a poor view as movement, pressure or lost frames, and so not the heart.
	disturbed bool
}

// judgeViews gives each interval its sight, and returns that of the time since the last beat.
func (r *reading) judgeViews(w *wave, volume []float64, scratch *arena) (open sight) {
	rest := w.residual(r.beats, scratch)
	end := func(i int) int {
		if i == len(r.beats) {
			return len(rest)
		}
		return r.beats[i].at
	}
	// An interval shows about half of a breath's swing.
	const swayQuantile, swayFactor = 0.75, 2
	drained, refilled := scratch.floats(len(r.beats)), scratch.floats(len(r.beats))
	for i, b := range r.beats {
		drained[i], refilled[i] = swing(around(volume, b.at+leadPoints, end(i+1)-leadPoints))
	}
	sway := max(swayFactor*quantile(refilled[:len(refilled)-1], swayQuantile), r.breathSwing(volume, scratch))
	for i, b := range r.beats {
		residual, pressed := worstPiece(rest[b.at:end(i+1)]), drained[i] > mostDrained+sway || refilled[i] > mostRefilled+sway
		switch {
		case overlaps(r.masked, b.at, end(i+1)):
			open = sight{hidden, true}
		case pressed || residual > cleanResidual:
			open = sight{noisy, (pressed || residual > movingResidual) && r.shape.snr > alikeSNR}
		default:
			open = sight{view: clean}
		}
		if i+1 < len(r.beats) {
			r.beats[i+1].sight = open
		}
	}
	return open
}

// opensWithWait tells whether a clean wait as long as a pause leads up to a full first beat. It may be a pause, or a
// finger that was pressed at first.
func (r *reading) opensWithWait(w *wave) bool {
	first := r.beats[0].at
	from := first - grid.Points(pauseS)
	return from >= 0 && w.sizeAt(first) > fullBeat && !overlaps(r.masked, from, first) && worstPiece(w.slope[from:first-leadPoints]) < cleanResidual
}

// breathSwing returns how far a breath moves the volume, from its usual change between one beat and the next.
// A fast heart's intervals are too short to show that one by one.
func (r *reading) breathSwing(volume []float64, scratch *arena) float64 {
	const halfBreathS = 2
	speeds := scratch.floats(len(r.beats) - 1)
	for i := range speeds {
		from, to := r.beats[i].at, r.beats[i+1].at
		speeds[i] = math.Abs(volume[to]-volume[from]) / float64(to-from)
	}
	return halfBreathS * grid.Hz * median(speeds)
}

// worstPiece returns the largest standard deviation in any piece of x, so that a long wait cannot dilute a brief movement.
func worstPiece(x []float64) (worst float64) {
	for from := 0; from == 0 || from+residualPiece/2 < len(x); from += residualPiece / 2 {
		piece := around(x, min(from, len(x)-residualPiece), from+residualPiece)
		level := mean(piece)
		worst = max(worst, ratio(dot(piece, piece), float64(len(piece)))-level*level)
	}
	return math.Sqrt(worst)
}

// bloodVolume returns a plane's level in beats' heights, rising with each beat. A mix of colours would not do, since
// it is chosen to cancel just the changes that give pressure away.
func (d *detector) bloodVolume(g *grid.Grid, r *reading, plane int) []float64 {
	volume := d.scratch.floats(g.Size())
	addScaled(volume, ratio(-1, depth(g.Plane[plane], r)), bands[r.band].lowPass(g.Plane[plane], &d.scratch))
	return volume
}

// swing returns how far the volume falls from its start, and how far it then rises.
func swing(volume []float64) (drained, refilled float64) {
	for _, v := range volume {
		drained = max(drained, volume[0]-v)
		refilled = max(refilled, v-volume[0]+drained)
	}
	return drained, refilled
}
