// Package pipeline turns brightness samples into beats, a pulse rate, heart rate variability and a rhythm.
// It does no I/O, reads no clock and starts no goroutine, so the same samples always give the same result.
//
// Samples are brought to an even grid, of which the newest 12 s are kept. Once a second that window is searched for
// beats, and each interval gets a measure of evidence that a heart made it. The window's newest beats give the live
// rate; those at its middle, which have context on both sides, are recorded for the result. Memory grows only with
// the beats recorded.
package pipeline

const (
	windowS = 12
	// settleS is how old a beat must be to be recorded.
	settleS = 5
	// breakS is the longest gap that the grid bridges. After a longer one it starts afresh.
	breakS = 3
	// shortestWindowS holds the fewest beats that could be convincing.
	shortestWindowS = 2.5
)

// Pipeline measures one recording. It is not safe for concurrent use.
type Pipeline struct {
	cfg Config
	intake
	clock    clock
	grid     grid
	examiner examiner
	record   record
	scene    scene
	monitor  monitor

	nextLook float64
	trend    []TrendPoint
}

// New starts a measurement. It fails only for a Config that is out of range.
func New(cfg Config) (*Pipeline, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	p := &Pipeline{cfg: cfg, intake: intake{channel: cfg.Channel}, nextLook: shortestWindowS, trend: []TrendPoint{}}
	p.examiner = examiner{cfg: &p.cfg, lanes: cfg.Channel.lanes()}
	p.monitor.live.Reason = TooShort
	return p, nil
}

// Add takes the next sample. One that is not finite, or is earlier than the one before, is ignored.
func (p *Pipeline) Add(s Sample) {
	step, ok := p.take(s)
	if !ok {
		return
	}
	if step > breakS {
		p.endStretch()
		p.nextLook = p.last.t + shortestWindowS
	}
	p.clock.add(p.last, &p.grid)
	p.scene.addStep(step)
	p.monitor.follow(p.last, step)
	if p.last.t >= p.nextLook {
		p.look()
	}
}

// look examines the window, and updates the live rate and the record.
func (p *Pipeline) look() {
	full := p.grid.size() >= points(windowS)
	w := p.examine()
	if full {
		p.settle(w, p.last.t-settleS)
	}
	p.monitor.update(w, p.last.t, &p.cfg)
	live := p.monitor.live
	if live.BPM > 0 {
		p.trend = append(p.trend, TrendPoint{T: p.last.t, BPM: live.BPM})
	}
	// The first number is worth looking for more often.
	if p.nextLook = p.last.t + 0.99; live.BPM == 0 && p.grid.size() < points(settleS+1) {
		p.nextLook = p.last.t + 0.24
	}
}

func (p *Pipeline) examine() *window {
	p.grid.keep(points(windowS + 1))
	return p.examiner.describe(&p.grid)
}

// settle records the window's beats up to a time.
func (p *Pipeline) settle(w *window, until float64) {
	p.scene.addWindow(w, until)
	p.record.add(w, until)
}

// endStretch records what is left in the window, and empties it.
func (p *Pipeline) endStretch() {
	p.clock.flush(&p.grid)
	p.grid.flush()
	if p.grid.size() >= points(shortestWindowS) {
		p.settle(p.examine(), p.grid.time(float64(p.grid.size())))
	}
	p.clock, p.grid = clock{}, grid{}
	p.monitor = monitor{live: Live{Reason: TooShort}}
}

// Live reports the state after the latest sample.
func (p *Pipeline) Live() Live { return p.monitor.live }

// Finish ends the measurement and returns its result.
func (p *Pipeline) Finish() Result {
	p.endStretch()
	return p.summarise()
}

// Analyze measures a whole recording.
func Analyze(cfg Config, samples []Sample) (Result, error) {
	p, err := New(cfg)
	if err != nil {
		return Result{}, err
	}
	for _, s := range samples {
		p.Add(s)
	}
	return p.Finish(), nil
}
