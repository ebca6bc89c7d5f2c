package pipeline

import "github.com/ppgbox/ppgbox/internal/grid"

const (
	windowS = 12
	// longestWindowS is how far a window stretches to keep hold of a very slow pulse, or of the beats before a pause.
	longestWindowS = 24
	// settleS is how old a beat must be to be recorded.
	settleS = 5
	// breakS is the longest gap that the grid bridges. After a longer one it starts afresh.
	breakS = 3
	// shortestWindowS holds the fewest beats that could be convincing.
	shortestWindowS = 2
	// updateS is the time between windows, and firstUpdateS that while the first number is awaited.
	// Each is a little under a whole number of frames.
	updateS, firstUpdateS = 0.99, 0.12
)

// Pipeline measures one recording. It is not safe for concurrent use.
type Pipeline struct {
	cfg Config
	intake
	keyFrames  keyFrames
	dejitter   dejitter
	grid       grid.Grid
	detector   detector
	record     record
	conditions conditions
	spectrum   spectrum
	monitor    monitor

	// coloured is set by the first sample that is not Mono.
	coloured   bool
	nextUpdate float64
	trend      []TrendPoint
}

// New starts a measurement. It fails only for a Config that is out of range.
func New(cfg Config) (*Pipeline, error) {
	cfg, err := cfg.complete()
	if err != nil {
		return nil, err
	}
	p := &Pipeline{cfg: cfg, intake: intake{channel: cfg.Channel}, nextUpdate: shortestWindowS, trend: []TrendPoint{}}
	p.detector = detector{cfg: &p.cfg, keyFrames: &p.keyFrames}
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
		p.record.movement.mark(p.last.T-step, p.last.T)
		p.nextUpdate = p.last.T + shortestWindowS
	}
	p.coloured = p.coloured || !s.isMono()
	p.dejitter.add(p.keyFrames.remove(p.last, step), &p.grid)
	p.conditions.addStep(step)
	p.monitor.follow(p.last, step)
	if p.last.T >= p.nextUpdate {
		p.update()
	}
}

// channel is the channel in use: Auto reads samples that have no colour as a one-column trace.
func (p *Pipeline) channel() Channel {
	if p.cfg.Channel == Auto && p.started && !p.coloured {
		return Single
	}
	return p.cfg.Channel
}

// update examines the window, and brings the live rate and the record up to date.
func (p *Pipeline) update() {
	full := p.grid.Size() >= grid.Points(windowS)
	w := p.examine()
	if full {
		p.settle(w, p.last.T-settleS)
	}
	p.monitor.update(w, &p.spectrum, p.last.T, &p.cfg)
	live := p.monitor.live
	if live.BPM > 0 {
		p.trend = append(p.trend, TrendPoint{T: p.last.T, BPM: live.BPM})
	}
	if p.nextUpdate = p.last.T + updateS; live.BPM == 0 && p.grid.Size() < grid.Points(settleS+1) {
		p.nextUpdate = p.last.T + firstUpdateS
	}
}

func (p *Pipeline) examine() *window {
	p.grid.Keep(grid.Points(clamp(p.last.T-p.detector.reachBack, windowS+1, longestWindowS)))
	return p.detector.examine(&p.grid, p.channel())
}

// settle records the window's beats up to a time.
func (p *Pipeline) settle(w *window, until float64) {
	p.conditions.addWindow(w, until-max(p.record.until, w.from))
	p.spectrum.add(w, &p.grid, &p.detector, until == w.to)
	p.record.movement.watch(w, &p.detector, max(p.record.until, w.from), until)
	p.record.add(w, until)
}

// endStretch records what is left in the window, and empties it.
func (p *Pipeline) endStretch() {
	p.dejitter.flush(&p.grid)
	p.grid.Flush()
	if p.grid.Size() >= grid.Points(shortestWindowS) {
		w := p.examine()
		p.settle(w, w.to)
	}
	p.dejitter, p.grid = dejitter{}, grid.Grid{}
	p.monitor = monitor{live: Live{Reason: TooShort}}
}

// Live reports the state after the latest sample.
func (p *Pipeline) Live() Live { return p.monitor.live }

// Finish ends the measurement and returns its result.
func (p *Pipeline) Finish() Result {
	return p.measure(p.label())
}

func (p *Pipeline) label() *series {
	p.endStretch()
	return p.record.labelled(p.conditions.coveredS, &p.cfg)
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
