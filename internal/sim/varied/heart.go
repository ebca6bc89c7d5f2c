package varied

import (
	"math"
	"slices"
)

// beat is one pulse that reaches the finger.
type beat struct {
	t, height float64
	// pace is the interval of the rhythm that the beat belongs to, which sets how long it ejects.
	pace float64
	// ectopic marks a beat from another part of the heart, which has another shape.
	ectopic bool
}

// heart draws a rhythm, beat by beat.
type heart struct {
	*scene
	usual  float64 // the interval
	breath signal
	made   []beat
	// swing and jitter are shares of an interval: with the breath, and at random.
	swing, jitter float64
	drift         signal
	// filling says how much smaller a beat is after a short interval.
	filling float64
}

func (d dice) interval() float64 {
	bands := [...][2]float64{{45, 120}, {120, 200}, {25, 45}, {13, 25}, {200, 295}}
	band := bands[d.choose(63, 13, 14, 5, 5)]
	return 60 / d.scale(band[0], band[1])
}

// latestHumpS is how long after a beat its second hump may rise. A wave that follows every beat sooner is a hump,
// so no rhythm here makes one that is a beat.
const latestHumpS = 0.45

// soonest is the least time after which a heart can make an early beat that reaches the finger.
func soonest(usual float64) float64 {
	return min(max(0.29, 0.42*math.Pow(min(usual, 1.1), 0.6)), 0.8*usual)
}

// rhythm draws the beats of a scene, and returns them with their usual interval.
func (s *scene) rhythm(breath signal) (beats []beat, usual float64) {
	h := heart{scene: s, usual: s.interval(), breath: breath, drift: s.wander(s.scale(0.08, 0.4)), filling: s.between(0.3, 1.7)}
	if !s.chance(0.08) { // a paced heart has no variability
		calm := min(h.usual, 1)
		h.swing, h.jitter = calm*s.scale(0.004, 0.16), calm*s.scale(0.003, 0.035)
	}
	h.made = []beat{{t: -4 - h.usual*s.Float64(), height: 1, pace: h.usual}}
	next := h.steady
	if h.usual > 0.33 && h.usual < 2 {
		next = [...]func() func(){
			func() func() { return h.steady }, h.fibrillation, h.earlyBeats, h.droppedBeats, h.run, h.alternans,
		}[s.choose(41, 17, 24, 10, 6, 2)]()
	}
	pause := s.episode(2, 16)
	if !s.chance(0.17) {
		pause = Span{}
	}
	for h.now() < s.seconds+1 {
		if next(); pause.Covers(h.now()) {
			h.add(max(pause.To-pause.From, h.usual), h.usual)
			pause = Span{}
		}
	}
	// So small a beat does not open the valve, and never reaches the finger.
	return slices.DeleteFunc(h.made, func(b beat) bool { return b.height < 0.15 && b.pace > 0.6*h.usual }), h.usual
}

func (h *heart) now() float64 { return h.made[len(h.made)-1].t }

// sinus returns the interval that the heart's own pacemaker would make now.
func (h *heart) sinus() float64 {
	t := math.Abs(h.now())
	return h.usual * math.Exp(h.swing*h.breath.at(t)+h.jitter*(h.NormFloat64()+1.5*h.drift.at(t)))
}

// add makes a beat after an interval, as large as the time to fill allows.
func (h *heart) add(interval, pace float64) *beat {
	height := min(math.Pow(interval/h.usual, h.filling), 1.25+0.3*h.filling)
	h.made = append(h.made, beat{t: h.now() + interval, height: height, pace: pace})
	return &h.made[len(h.made)-1]
}

func (h *heart) steady() { h.add(h.sinus(), h.usual) }

// fibrillation has intervals with no pattern, or a few lengths in any order as in flutter. It may start or stop.
func (h *heart) fibrillation() func() {
	spread, flutter, during := h.between(0.08, 0.32), h.chance(0.15), Span{-9, h.seconds + 9}
	if h.chance(0.15) {
		during = h.episode(8, 30)
	}
	return func() {
		if !during.Covers(h.now()) {
			h.steady()
			return
		}
		share := h.about(spread)
		if flutter {
			share = h.oneOf(2, 3, 3, 4, 4, 5) / 3.5 * h.about(0.02)
		}
		interval := max(h.usual*share, 0.95*soonest(h.usual)*h.about(0.05))
		h.add(interval, math.Sqrt(interval*h.usual)).height *= h.about(0.1)
	}
}

// earlyBeats come at random or in a pattern, alone or in runs, from the atria or from the ventricles.
func (h *heart) earlyBeats() func() {
	every, often, runs := int(h.oneOf(0, 0, 0, 1, 1, 1, 2, 3, 4)), h.scale(0.04, 0.4), h.oneOf(0, 0, 0.3, 0.7)
	coupling, height := max(h.between(0.45, 0.87)*h.usual, soonest(h.usual)), h.between(0.05, 1)
	if every == 1 && (coupling < 0.9*latestHumpS || h.usual < 1.15*latestHumpS) {
		every = 0
	}
	scatter, ventricular, normal := h.scale(0.01, 0.12), h.chance(0.6), 0
	return func() {
		h.steady()
		if normal++; every > 0 && (normal < every || h.chance(0.04)) || every == 0 && !h.chance(often) {
			return
		}
		normal = 0
		var early float64
		for more := true; more; more = h.chance(runs) {
			early = min(max(coupling*h.about(scatter), soonest(h.usual)), 0.9*h.usual)
			b := h.add(early, math.Sqrt(early*h.usual))
			b.height, b.ectopic = min(height*h.about(2*scatter), 1.1), ventricular
		}
		after := h.sinus() * h.between(1, 1.2)
		if ventricular {
			after = 2*h.sinus() - early
			// In a slow heart an early beat can fit between two others.
			if between := h.usual - early; between > soonest(h.usual) && h.chance(0.3) {
				after = between
			}
		}
		if every == 1 {
			h.bigeminy(after, coupling, height, ventricular)
		} else {
			h.add(after, h.usual)
			normal = 1
		}
	}
}

// bigeminy goes on for a while with every second beat early, and ends with a normal one.
func (h *heart) bigeminy(after, coupling, height float64, ventricular bool) {
	for h.add(after, h.usual); h.now() < h.seconds+1 && !h.chance(0.04); h.add(after*h.sinus()/h.usual, h.usual) {
		b := h.add(coupling*h.about(0.015), math.Sqrt(coupling*h.usual))
		b.height, b.ectopic = height*h.about(0.08), ventricular
	}
}

// droppedBeats leaves out beats at random or in a pattern. With a short gap it is a block that builds up by degrees.
func (h *heart) droppedBeats() func() {
	every, gap, n := int(h.oneOf(0, 0, 2, 3, 4, 6)), min(h.between(1.5, 2.4), 2), 0
	if every == 2 && h.usual < latestHumpS {
		every = 3
	}
	often := h.scale(0.04, 0.4)
	return func() {
		if n++; every > 0 && n%every == 0 || every == 0 && h.chance(often) {
			h.add(gap*h.sinus(), h.usual)
		} else {
			h.steady()
		}
	}
}

// run changes the rate within a beat. The beats of a fast run can be very small.
func (h *heart) run() func() {
	during, interval, height := h.episode(2, 25), min(h.scale(0.28, 0.55), 0.75*h.usual), h.between(0.1, 1)
	if h.chance(0.3) {
		interval, height = h.usual*h.between(1.3, 2.3), 1.2
	}
	return func() {
		if !during.Covers(h.now()) {
			h.steady()
			return
		}
		h.add(interval*h.sinus()/h.usual, interval).height = height * h.about(0.1)
	}
}

// alternans makes every second beat weak, at an even pace.
func (h *heart) alternans() func() {
	weak := h.between(0.2, 0.85)
	if h.usual < 1.07*latestHumpS {
		weak = h.between(0.8, 0.9)
	}
	return func() {
		h.steady()
		h.add(h.sinus(), h.usual).height *= weak
	}
}
