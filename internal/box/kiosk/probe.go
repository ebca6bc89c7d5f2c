package kiosk

import "math"

// duration is over only when both its seconds and its frames have passed, so that a slow camera gets longer.
type duration struct {
	seconds float64
	frames  int
}

var (
	// watchDuration is how long the unlit picture must be steady. It covers the beat of mains flicker against the frames.
	watchDuration = duration{0.19, 3}
	// flashDuration is the length of a probe that nothing answers.
	flashDuration = duration{0.09, 2}
	// lagDuration is the longest that the picture may take to follow the LED.
	lagDuration = duration{0.36, 6}
	// fallDuration is the longest that a flash can stay in the picture. Light that stays longer is the room's.
	fallDuration = duration{0.19, 5}
	// restlessDuration is how long the picture may stay unsteady before that counts as a probe that found nothing.
	restlessDuration = duration{0.6, 9}
	// adaptDuration is the longest that automatic exposure may take to get used to the LED.
	adaptDuration = duration{2.5, 9}
)

const (
	// flashPeriod, in seconds, keeps the LED under three flashes a second, which can bring on a seizure.
	flashPeriod = 0.42
	// riseRatio is how much brighter than the unlit picture a lit one must be. Daylight glows through a finger too,
	// and a tone curve flattens the difference.
	riseRatio = 1.3
	// Beyond that, it must rise by leastRise levels, or by noiseMargin times what the unlit picture wavered.
	leastRise, noiseMargin = 0.5, 3
)

func brighter(level, than, margin float64) bool { return level >= than*riseRatio+margin }

// stopwatch times durations.
type stopwatch struct {
	since  float64
	frames int
}

func (w stopwatch) over(d duration, now float64) bool {
	return now-w.since >= d.seconds && w.frames >= d.frames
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
	// automatic is for a camera that sets its own exposure. In the dark it opens wide, so any flash dazzles it at first.
	automatic bool
	// lit is what the LED should be.
	lit bool

	phase           probePhase
	inPhase, steady stopwatch
	flashedAt       float64
	// latest is the unlit picture since it was last steady, and dark what that was when the LED flashed.
	latest, dark spread
	// darkKnown is false while dark may be from another exposure.
	darkKnown bool
}

// spread holds the lowest and highest values of some frames.
type spread struct{ least, most colour }

// admits reports whether a frame is like the others.
func (s spread) admits(seen colour) bool {
	within := func(v, least, most float64) bool {
		return !brighter(v, least, faintest) && !brighter(most, v, faintest)
	}
	return within(seen.level, s.least.level, s.most.level) && within(seen.g, s.least.g, s.most.g)
}

// echo is the outcome of one probe.
type echo struct {
	// answer is the LED's part of the picture, and zero if it has none.
	answer colour
	// level is the brightest that the picture was, lit or not.
	level float64
}

// restart begins a probe with the LED dark.
func (p *prober) restart(now float64) {
	p.enter(fading, now)
	p.darkKnown = false
}

func (p *prober) enter(phase probePhase, now float64) {
	p.phase, p.inPhase, p.steady = phase, stopwatch{since: now}, stopwatch{since: now}
	p.lit = phase == flashing || phase == confirming || phase == reading
}

// risen also looks at green, because daylight through a thin finger can clip red without the LED.
func (p *prober) risen(seen colour) bool {
	dark := p.dark.most
	margin := min(max(leastRise, noiseMargin*(dark.level-p.dark.least.level)), faintest)
	return brighter(seen.level, dark.level, margin) || brighter(seen.g, dark.g, faintest) && dark.level*riseRatio > dazzling
}

// heard ends a probe that the picture answered.
func (p *prober) heard(now float64, seen colour) echo {
	p.enter(fading, now)
	if seen.dazzled() || p.automatic { // the room's share is not known
		return echo{seen, seen.level}
	}
	return echo{seen.minus(p.dark.most), seen.level}
}

// add takes a frame, and returns true at the end of each probe. An answer that is known needs no second flash.
func (p *prober) add(now float64, seen colour, known func(answer colour) bool) (e echo, done bool) {
	p.inPhase.frames++
	late, risen := p.inPhase.over(lagDuration, now), p.risen(seen)
	adapting := p.automatic && seen.dazzled()
	switch {
	case p.alwaysLit && late:
		p.restart(now)
		return echo{seen, seen.level}, true
	case p.phase == fading:
		if late || p.darkKnown && !risen {
			p.enter(watching, now)
		}
	case p.phase == watching:
		return echo{level: seen.level}, p.watch(now, seen)
	case p.phase == flashing && risen:
		if e = p.heard(now, seen); !adapting && known(e.answer) {
			return e, true
		}
		p.enter(falling, now)
	case p.phase == falling && !risen:
		p.enter(confirming, now)
	case p.phase == falling && p.inPhase.over(fallDuration, now):
		p.enter(watching, now)
		return echo{level: seen.level}, true
	case p.phase == confirming && risen:
		p.enter(reading, now)
	case p.phase == reading && adapting && !p.inPhase.over(adaptDuration, now):
	case p.phase == reading && (risen || p.automatic):
		return p.heard(now, seen), true
	case p.phase == flashing && late:
		// The flash changed nothing, so these frames have been watching all along.
		p.phase, p.inPhase, p.lit = watching, stopwatch{since: now}, false
		return echo{level: seen.level}, true
	case late, p.phase == reading:
		p.restart(now)
		return echo{level: seen.level}, true
	case p.phase == flashing && !p.dark.admits(seen):
		p.enter(watching, now) // the picture has changed by itself, so a rise would prove nothing
	case p.phase == flashing:
		p.learn(now, seen)
		p.lit = p.lit && !p.inPhase.over(flashDuration, now)
	}
	return echo{}, false
}

// watch flashes once the picture is steady, and reports whether it has given up on that.
func (p *prober) watch(now float64, seen colour) bool {
	if !p.learn(now, seen) && p.inPhase.over(restlessDuration, now) {
		p.enter(watching, now)
		return true
	}
	if p.steady.over(watchDuration, now) && now-p.flashedAt >= flashPeriod {
		p.enter(flashing, now)
		p.flashedAt, p.dark, p.darkKnown = now, p.latest, true
	}
	return false
}

// learn takes an unlit frame, and reports whether it is like those before.
func (p *prober) learn(now float64, seen colour) bool {
	steady := p.steady.frames == 0 || p.latest.admits(seen)
	if !steady {
		p.steady = stopwatch{since: now}
	}
	if p.steady.frames++; p.steady.frames == 1 {
		p.latest = spread{seen, seen}
	}
	p.latest = spread{p.latest.least.each(seen, math.Min), p.latest.most.each(seen, math.Max)}
	return steady
}
