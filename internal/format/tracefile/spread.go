package tracefile

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/pipeline"
)

const (
	// A clock counts as coarse when this share of rows repeat a stamp.
	coarseShare = 0.02
	// Rows came in packets when packetShare of them follow the last within packetStep of the period.
	// A phone's camera bunches a tenth of its frames so, and its stamps stand.
	packetShare, packetStep = 0.25, 0.125
	// A stamp of a coarse clock is placed by this many on each side: the most that hold no more than reachRows.
	leastReach, mostReach, reachRows = 2, 32, 2048
	// gapSlack is how late, in seconds, a busy computer may stamp a sample without any having been lost.
	gapSlack = 0.05
	// leastStep keeps times increasing whatever the stamps do.
	leastStep = 1e-6
)

// pace describes how a column advances.
type pace struct {
	// period is the usual time from row to row, or 0 if it never advances.
	period float64
	// tick is the usual step between different stamps, and repeats is the share of rows that repeat one.
	tick, repeats float64
	// slack is the largest step, either way, that still repeats a stamp.
	slack float64
}

func (p pace) coarse() bool { return p.repeats >= coarseShare }

func paceOf(values []float64) pace {
	exact := paceBeyond(values, 0)
	if packets := paceBeyond(values, packetStep*exact.period); packets.repeats >= max(packetShare, exact.repeats+coarseShare) {
		return packets
	}
	return exact
}

func paceBeyond(values []float64, slack float64) pace {
	var changes []int
	var steps []float64
	for i := 1; i < len(values); i++ {
		if step := math.Abs(values[i] - values[i-1]); step > slack {
			changes, steps = append(changes, i), append(steps, step)
		}
	}
	if len(steps) == 0 {
		return pace{}
	}
	// The median over several stretches passes over a gap, and the mean within each evens out bursts.
	const stretches = 9
	var periods []float64
	stride := max((len(changes)-1)/stretches, 1)
	for i := stride; i < len(changes); i += stride {
		from, to := changes[i-stride], changes[i]
		periods = append(periods, math.Abs(values[to]-values[from])/float64(to-from))
	}
	if len(periods) == 0 {
		periods = []float64{steps[0] / float64(max(changes[0], len(values)-changes[0]))}
	}
	return pace{median(periods), median(steps), 1 - float64(len(steps))/float64(len(values)-1), slack}
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[(len(values)-1)/2]
}

// spreader gives each row a time of its own when the clock repeats stamps.
//
// Rows that share a stamp are spread evenly up to the next one. With a coarse clock even the first row of
// each stamp is up to a period off, so its time comes from a line fitted through the stamps around it.
// Where no stamp repeats, the times pass through unchanged.
type spreader struct {
	pace
	reach int
	// anchors holds the first row of each recent stamp since the last gap. Those before next are placed.
	anchors []anchor
	next    int
	rows    int
	waiting []numbered
	ready   []pipeline.Sample

	started                 bool
	lastStamp, origin, last float64
}

type anchor struct {
	row   int
	stamp float64
	// opening marks the first stamp after a gap, which may have begun long before its first row.
	opening bool
}

type numbered struct {
	row    int
	sample pipeline.Sample
}

func newSpreader(p pace) spreader {
	reach := mostReach
	for reach > leastReach && float64(reach)*p.tick > reachRows*p.period {
		reach /= 2
	}
	return spreader{pace: p, reach: reach}
}

// add takes a row's stamp, and its sample unless that is missing. It returns how many rows share the stamp.
func (s *spreader) add(stamp float64, sample pipeline.Sample, missing bool) (sharing int) {
	step, n := stamp-s.lastStamp, len(s.anchors)
	if s.lastStamp = stamp; n == 0 || step > s.slack {
		if n > 0 && step > 1.5*s.tick && step > float64(s.rows-s.anchors[n-1].row)*s.period+gapSlack {
			s.flush()
		}
		s.anchors = append(s.anchors, anchor{s.rows, stamp, len(s.anchors) == 0})
	}
	if !missing {
		s.waiting = append(s.waiting, numbered{s.rows, sample})
	}
	s.rows++
	s.place(len(s.anchors) - s.reach - 1)
	spent := max(s.next-s.reach, 0)
	s.anchors, s.next = s.anchors[spent:], s.next-spent
	return s.rows - s.anchors[len(s.anchors)-1].row
}

// flush places every row, at a gap or at the end.
func (s *spreader) flush() {
	s.place(len(s.anchors))
	s.anchors, s.next = s.anchors[:0], 0
}

// place times the rows of the anchors before end.
func (s *spreader) place(end int) {
	for ; s.next < end; s.next++ {
		a, endRow := s.anchors[s.next], s.rows
		from, period := s.fit(s.next)
		if s.next+1 < len(s.anchors) {
			endRow = s.anchors[s.next+1].row
			to, periodAfter := s.fit(s.next + 1)
			if rows := float64(endRow - a.row); a.opening && s.coarse() {
				from, period = to-rows*periodAfter, periodAfter
			} else {
				period = (to - from) / rows
			}
		}
		for ; len(s.waiting) > 0 && s.waiting[0].row < endRow; s.waiting = s.waiting[1:] {
			s.emit(s.waiting[0].sample, from+float64(s.waiting[0].row-a.row)*period)
		}
	}
}

// fit returns the time of an anchor's row, and the period around it.
func (s *spreader) fit(index int) (t, period float64) {
	centre := s.anchors[index]
	if !s.coarse() {
		return centre.stamp, s.period
	}
	// Where the rate changes, no line fits the stamps far around, so the reach shrinks until one does.
	for reach := s.reach; ; reach /= 2 {
		var n, sumX, sumY, sumXX, sumXY, sumYY float64
		for _, a := range s.anchors[max(index-reach, 0):min(index+reach+1, len(s.anchors))] {
			if !a.opening {
				x, y := float64(a.row-centre.row), a.stamp-centre.stamp
				n, sumX, sumY, sumXX, sumXY, sumYY = n+1, sumX+x, sumY+y, sumXX+x*x, sumXY+x*y, sumYY+y*y
			}
		}
		if n < 2 {
			return centre.stamp, s.period
		}
		period = (n*sumXY - sumX*sumY) / (n*sumXX - sumX*sumX)
		shift := (sumY - period*sumX) / n
		variance, allowed := (sumYY-shift*sumY-period*sumXY)/n, max(period, gapSlack)/2
		if variance <= allowed*allowed || reach == leastReach {
			return centre.stamp + min(max(shift, -allowed), allowed), period
		}
	}
}

func (s *spreader) emit(sample pipeline.Sample, t float64) {
	if !s.started {
		s.started, s.origin = true, t
	} else if t <= s.last {
		t = s.last + leastStep
	}
	s.last, sample.T = t, t-s.origin
	s.ready = append(s.ready, sample)
}
