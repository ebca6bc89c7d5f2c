package tracefile

import "github.com/ppgbox/ppgbox/pipeline"

const (
	// A clock counts as coarse when this share of rows repeat a stamp.
	coarseShare = 0.02
	// A stamp of a coarse clock is placed by this many on each side: the most that hold no more than batchRows.
	leastReach, mostReach = 2, 32
	// batchRows is how many rows wait before they are placed. Batches keep the copying small.
	batchRows = 2048
	// gapSlack is how late, in seconds, a busy computer may stamp a sample without any having been lost.
	gapSlack = 0.05
	// leastStep keeps times increasing whatever the stamps do.
	leastStep = 1e-6
)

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
	taken   int

	started      bool
	origin, last float64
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
	for reach > leastReach && float64(reach)*p.tick > batchRows*p.period {
		reach /= 2
	}
	return spreader{pace: p, reach: reach}
}

func (s *spreader) coarse() bool { return s.repeats >= coarseShare }

// add takes a row's stamp, and its sample unless that is missing. It returns how many rows share the stamp.
func (s *spreader) add(stamp float64, sample pipeline.Sample, missing bool) (sharing int) {
	if n := len(s.anchors); n == 0 || stamp != s.anchors[n-1].stamp {
		if n > 0 {
			step, rows := stamp-s.anchors[n-1].stamp, s.rows-s.anchors[n-1].row
			if step > 1.5*s.tick && step > float64(rows)*s.period+gapSlack {
				s.flush()
			}
		}
		s.anchors = append(s.anchors, anchor{s.rows, stamp, len(s.anchors) == 0})
	}
	if !missing {
		s.waiting = append(s.waiting, numbered{s.rows, sample})
	}
	s.rows++
	sharing = s.rows - s.anchors[len(s.anchors)-1].row
	if end := len(s.anchors) - s.reach - 1; end > s.next && (len(s.waiting) >= batchRows || end >= 8*mostReach) {
		s.place(end)
		spent := max(s.next-s.reach, 0)
		s.anchors, s.next = s.anchors[:copy(s.anchors, s.anchors[spent:])], s.next-spent
	}
	return sharing
}

// flush places every row, at a gap or at the end.
func (s *spreader) flush() {
	s.place(len(s.anchors))
	s.anchors, s.next = s.anchors[:0], 0
}

// place times the rows of the anchors before end.
func (s *spreader) place(end int) {
	done := 0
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
		for ; done < len(s.waiting) && s.waiting[done].row < endRow; done++ {
			w := s.waiting[done]
			s.emit(w.sample, from+float64(w.row-a.row)*period)
		}
	}
	s.waiting = s.waiting[:copy(s.waiting, s.waiting[done:])]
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

// take returns the next placed sample, if there is one.
func (s *spreader) take() (pipeline.Sample, bool) {
	if s.taken == len(s.ready) {
		s.ready, s.taken = s.ready[:0], 0
		return pipeline.Sample{}, false
	}
	s.taken++
	return s.ready[s.taken-1], true
}
