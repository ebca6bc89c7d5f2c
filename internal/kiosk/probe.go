package kiosk

// span is a wait that needs both its seconds and its frames, so that it also holds on a slow camera.
type span struct {
	seconds float64
	frames  int
}

var (
	// watchSpan is how long the unlit picture must be steady. It covers the beat of mains flicker against the frames.
	watchSpan = span{0.19, 3}
	// flashSpan is the length of a probe that nothing answers.
	flashSpan = span{0.09, 2}
	// lagSpan is the longest that the picture may take to follow the LED.
	lagSpan = span{0.36, 6}
	// restlessSpan of a picture that will not keep steady counts as a probe that found nothing.
	restlessSpan = span{0.6, 9}
)

// riseRatio is how much brighter than the unlit picture a lit one must be. Daylight glows through a finger too, and a
// tone curve flattens the difference.
const riseRatio = 1.3

func brighter(level, than float64) bool { return level >= than*riseRatio+faintest }

// stopwatch times spans.
type stopwatch struct {
	since  float64
	frames int
}

func (w stopwatch) over(s span, now float64) bool {
	return now-w.since >= s.seconds && w.frames >= s.frames
}

type probePhase int

const (
	fading     probePhase = iota // dark, waiting for earlier light to leave the picture
	watching                     // dark, learning what the room gives
	flashing                     // a short flash, waiting for the picture to rise
	falling                      // dark again, waiting for it to fall
	confirming                   // lit again, waiting for it to rise
	reading                      // one frame more, since a rolling shutter may have lit only part of the last
)

// prober finds out what answers the LED. Only a steady picture that then follows it on, off and on again counts,
// which room light does not.
type prober struct {
	// alwaysLit is for an LED that cannot be switched: the picture is then taken as it is.
	alwaysLit bool
	// lit is what the LED should be.
	lit bool

	phase           probePhase
	inPhase, steady stopwatch
	// dark is the brightest of the steady unlit frames, and darkest the level of the least bright.
	dark    look
	darkest float64
}

// restart begins a probe with the LED dark.
func (p *prober) restart(now float64) { p.enter(fading, now) }

func (p *prober) enter(phase probePhase, now float64) {
	p.phase, p.inPhase, p.steady = phase, stopwatch{since: now}, stopwatch{since: now}
	p.lit = phase == flashing || phase == confirming || phase == reading
}

// add takes a frame. At the end of each probe it returns true, with the LED's part of the picture: zero if none.
func (p *prober) add(now float64, seen look, greyCamera bool) (answer look, done bool) {
	p.inPhase.frames++
	late, risen := p.inPhase.over(lagSpan, now), brighter(seen.level, p.dark.level)
	switch {
	case p.alwaysLit && late:
		p.restart(now)
		return seen, true
	case p.phase == fading:
		if late {
			p.enter(watching, now)
		}
	case p.phase == watching:
		return look{}, p.watch(now, seen)
	case p.phase == flashing && risen && seen.minus(p.dark).content(greyCamera) == nothing:
		p.restart(now) // the empty clip needs no second flash
		return look{}, true
	case p.phase == flashing && risen:
		p.enter(falling, now)
	case p.phase == falling && !risen:
		p.enter(confirming, now)
	case p.phase == confirming && risen:
		p.enter(reading, now)
	case p.phase == reading:
		if p.restart(now); risen {
			answer = seen.minus(p.dark)
		}
		return answer, true
	case late:
		p.enter(watching, now)
		return look{}, true
	case p.phase == flashing && p.inPhase.over(flashSpan, now):
		p.lit = false
	}
	return look{}, false
}

// watch flashes once the picture is steady, and reports whether it has given up on that.
func (p *prober) watch(now float64, seen look) bool {
	if p.steady.frames > 0 && (brighter(seen.level, p.darkest) || brighter(p.dark.level, seen.level)) {
		if p.inPhase.over(restlessSpan, now) {
			p.enter(watching, now)
			return true
		}
		p.steady = stopwatch{since: now}
	}
	if p.steady.frames++; p.steady.frames == 1 {
		p.dark, p.darkest = seen, seen.level
	} else if p.darkest = min(p.darkest, seen.level); seen.level > p.dark.level {
		p.dark = seen
	}
	if p.steady.over(watchSpan, now) {
		p.enter(flashing, now)
	}
	return false
}
