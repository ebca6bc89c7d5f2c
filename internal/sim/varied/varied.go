// Package varied makes recordings whose hearts, beat shapes, hands, cameras and light are all drawn at random, to train
// the network. It shares no code with package synth, so the tests that use that package see shapes that the network
// was not taught.
//
// To teach the network a new kind of fault, add it to the file that it belongs in, and run "make model".
package varied

import "github.com/ppgbox/ppgbox/internal/grid"

// Recording is a made recording and the truth about it.
type Recording struct {
	// Frames holds red, green and blue, which fall with each beat. A recording that is not Coloured holds one signal
	// in the first plane, which rises with each beat.
	Frames   []grid.Frame
	Coloured bool
	// Beats holds the time of each upstroke's steepest point.
	Beats []float64
	// Blind lists the times at which no beat could have shown, or there was no pulse to show.
	Blind []Span
}

// Span is a stretch of a recording, in seconds.
type Span struct{ From, To float64 }

// Covers tells whether a time lies in the span.
func (s Span) Covers(t float64) bool { return t >= s.From && t < s.To }

// Draw makes the recording that belongs to a seed.
func Draw(seed uint64, seconds float64) Recording {
	d := newDice(seed)
	s := newScene(d, seconds)
	if d.chance(0.14) {
		s.impostor()
	} else {
		s.pulse()
	}
	s.hand()
	var r Recording
	switch d.choose(55, 13, 32) {
	case 0:
		r.Frames, r.Coloured = s.film(), true
	case 1:
		r.Frames = s.oneColour(s.film())
	default:
		r.Frames = s.probe()
	}
	r.Beats, r.Blind = s.beats, s.blind
	return r
}

// scene is a fingertip before any sensor sees it. Its signals are in heights of a usual beat.
type scene struct {
	dice
	seconds float64
	// shallow and deep are the pulse of the skin and of the vessels under it. Each colour sees its own mix of them.
	shallow, deep signal
	// blood holds every other change of volume, and light every change that takes the same share of each colour.
	blood, light signal
	// stray is movement that each colour takes differently.
	stray signal
	// tidy is set for a share of the scenes, which have few faults, as most real recordings do.
	tidy bool

	beats []float64
	blind []Span
}

func newScene(d dice, seconds float64) *scene {
	s := &scene{dice: d, seconds: seconds, tidy: d.chance(0.42)}
	s.shallow, s.deep, s.blood, s.light, s.stray = s.silence(), s.silence(), s.silence(), s.silence(), s.silence()
	return s
}

func (s *scene) silence() signal { return make(signal, int((s.seconds+1)*signalHz)) }

// fault tells whether a fault with the given chance happens.
func (s *scene) fault(chance float64) bool {
	if s.tidy {
		chance /= 4
	}
	return s.chance(chance)
}

// episode returns a stretch of a length between two limits, which may reach beyond either end of the recording.
func (s *scene) episode(shortest, longest float64) Span {
	length := s.scale(shortest, longest)
	from := s.between(-length/2, s.seconds-length/2)
	return Span{from, from + length}
}
