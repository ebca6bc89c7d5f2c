package kiosk

// span is a wait that needs both its seconds and its frames, so that it also holds on a slow camera.
type span struct {
	seconds float64
	frames  int
}

var (
	// watchSpan is how long the unlit picture is watched. It covers the beat of mains flicker against the frame rate.
	watchSpan = span{0.19, 3}
	// flashSpan is the length of a probe that nothing answers.
	flashSpan = span{0.09, 2}
	// lagSpan is the longest that the picture may take to follow the LED.
	lagSpan = span{0.39, 6}
)

// riseRatio is how much brighter than the brightest unlit frame a lit one must be. Daylight glows through a finger
// too, and a tone curve flattens the difference.
const riseRatio = 1.3

type probePhase int

const (
	watching   probePhase = iota // dark, learning what the room gives
	flashing                     // a short flash, waiting for the picture to rise
	falling                      // dark again, waiting for it to fall
	confirming                   // lit again, waiting for it to rise
)

// prober finds out what answers the LED. Only a picture that follows it on, off and on again counts, which room
// light does not.
type prober struct {
	// alwaysLit is for an LED that cannot be switched: the picture is then taken as it is.
	alwaysLit bool

	phase  probePhase
	since  float64
	frames int
	dark   look
	// lit is what the LED should be. risen is set once the picture has followed it for the second time.
	lit, risen bool
}

// restart begins a probe with the LED dark. The picture is watched only once the LED's light has left it.
func (p *prober) restart(now float64) {
	*p = prober{alwaysLit: p.alwaysLit, since: now + lagSpan.seconds, frames: -lagSpan.frames}
}

func (p *prober) enter(phase probePhase, now float64) {
	p.phase, p.since, p.frames, p.risen = phase, now, 0, false
	p.lit = phase == flashing || phase == confirming
	if phase == watching {
		p.dark = look{}
	}
}

// add takes a frame. At the end of each probe it returns true, with the LED's part of the picture: zero if none.
func (p *prober) add(now float64, seen look) (answer look, done bool) {
	p.frames++
	over := func(s span) bool { return now-p.since >= s.seconds && p.frames >= s.frames }
	if p.alwaysLit {
		if done = over(lagSpan); done {
			p.enter(watching, now)
		}
		return seen, done
	}

	risen := seen.level >= p.dark.level*riseRatio+faintest
	switch {
	case p.phase == watching:
		if now > p.since && p.frames > 0 && seen.level >= p.dark.level {
			p.dark = seen
		}
		if over(watchSpan) {
			p.enter(flashing, now)
		}
	case p.phase == flashing && risen:
		p.enter(falling, now)
	case p.phase == falling && !risen:
		p.enter(confirming, now)
	case p.phase == confirming && risen:
		// A rolling shutter may have lit only part of this frame, so the answer is the next.
		if p.risen {
			answer = seen.minus(p.dark)
			p.restart(now)
			return answer, true
		}
		p.risen = true
	case over(lagSpan):
		p.enter(watching, now)
		return look{}, true
	case p.phase == flashing && over(flashSpan):
		p.lit = false
	}
	return look{}, false
}
