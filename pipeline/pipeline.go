package pipeline

import (
	"math"
	"slices"

	"github.com/ppgbox/ppgbox/internal/grid"
)

const (
	// windowS of the grid are kept, to time beats by their neighbours and to find what is wrong with the picture.
	windowS = 12
	// memoryS of the network's settled answers are kept, which hold a very slow pulse, or the beat before a pause.
	memoryS = 20
	// breakS is the longest gap that the grid bridges. After a longer one it starts afresh.
	breakS = 3
	// updateS is the time between windows. It is a little under a whole number of frames.
	updateS = 0.99
)

// Pipeline measures one recording. It is not safe for concurrent use.
type Pipeline struct {
	cfg Config
	intake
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
	p := &Pipeline{cfg: cfg, intake: intake{channel: cfg.Channel}, nextUpdate: 2 * updateS, trend: []TrendPoint{}}
	p.conditions.troubleS = map[Reason]float64{}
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
		p.nextUpdate = p.last.T + 2*updateS
	}
	// A grey picture that later takes on colour held no finger.
	if !p.coloured && !s.isMono() && step > 0 {
		p.record.movement.mark(0, p.last.T)
	}
	p.coloured = p.coloured || !s.isMono()
	p.dejitter.add(p.last, &p.grid)
	p.conditions.addStep(step)
	p.monitor.follow(p.last, step)
	switch advanced := p.detector.read(&p.grid); {
	case p.last.T >= p.nextUpdate && p.grid.Size() > 0:
		p.update()
	case advanced && p.monitor.live.BPM == 0 && p.monitor.live.Reason == TooShort && p.grid.Size() < grid.Points(windowS):
		// The first number does not wait for the next window.
		p.show(p.detector.beats(&p.grid, &p.cfg), p.monitor.trouble)
	}
}

// channel is the channel in use: Auto reads samples that have no colour as a one-column trace.
func (p *Pipeline) channel() Channel {
	if p.cfg.Channel == Auto && p.started && !p.coloured {
		return Single
	}
	return p.cfg.Channel
}

// update examines the window, and brings the record and the live rate up to date.
func (p *Pipeline) update() {
	w := p.window()
	beats := p.detector.beats(&p.grid, &p.cfg)
	trouble := w.diagnose(beats, &p.cfg)
	p.settle(w, slices.Clone(beats), trouble, p.detector.settled(&p.grid))
	p.show(beats, trouble)
	p.nextUpdate = p.last.T + updateS
}

// window returns the newest seconds, once the network has read them.
func (p *Pipeline) window() *window {
	p.detector.read(&p.grid)
	p.grid.Keep(grid.Points(windowS))
	w := p.newWindow()
	p.detector.aim(w, p.channel())
	p.detector.read(&p.grid)
	return w
}

func (p *Pipeline) newWindow() *window {
	return newWindow(&p.grid, p.channel(), around(p.record.beats, len(p.record.beats)-nearbyBeats, len(p.record.beats)), &p.cfg)
}

// show brings the live rate up to date.
func (p *Pipeline) show(beats []beat, trouble Reason) {
	p.monitor.update(beats, trouble, p)
	if bpm := p.monitor.live.BPM; bpm > 0 {
		p.trend = append(p.trend, TrendPoint{T: p.last.T, BPM: bpm})
	}
}

// settle records what happened up to a time.
func (p *Pipeline) settle(w *window, beats []beat, trouble Reason, until float64) {
	from, isLast := max(p.record.until, w.from()), until == w.to()
	if until <= from {
		return
	}
	if trouble == FrameRate {
		beats = nil
	}
	p.spectrum.add(w, beats, &p.detector, isLast, &p.cfg)
	// Timing takes the whole window, however few beats are new. So it is done in every second one.
	if until-from < 1.5*updateS && !isLast {
		return
	}
	p.conditions.troubleS[trouble] += until - from
	p.record.add(w, beats, until, p.detector.scaler.Mix, &p.cfg)
	pieces := max(math.Round((until-from)/updateS), 1)
	for i := range int(pieces) {
		start, end := from+(until-from)*float64(i)/pieces, from+(until-from)*float64(i+1)/pieces
		p.record.movement.watch(w, p.record.lastBefore(end), start, end, &p.cfg)
	}
}

// endStretch records what is left in the window, and empties it.
func (p *Pipeline) endStretch() {
	p.dejitter.flush(&p.grid)
	p.grid.Flush()
	if p.grid.Size() >= grid.Points(2*updateS) {
		w := p.window()
		p.detector.network.Finish()
		beats := p.detector.beats(&p.grid, &p.cfg)
		p.settle(w, beats, w.diagnose(beats, &p.cfg), w.to())
	}
	p.dejitter, p.grid, p.detector = dejitter{}, grid.Grid{}, detector{upright: p.detector.upright}
	p.monitor = monitor{live: Live{Reason: TooShort}}
}

// Live reports the state after the latest sample.
func (p *Pipeline) Live() Live { return p.monitor.live }

// Finish ends the measurement and returns its result.
func (p *Pipeline) Finish() Result {
	return p.measure(p.label())
}

// Interim returns the result so far, and lets the measurement go on as if it had not been asked for.
func (p *Pipeline) Interim() Result {
	sofar := p.record
	if sofar.beats = slices.Clone(sofar.beats); p.detector.network != nil {
		w := p.newWindow()
		sofar.add(w, p.detector.beats(&p.grid, &p.cfg), w.to(), p.detector.scaler.Mix, &p.cfg)
	}
	return p.measure(sofar.labelled(p.conditions.coveredS, &p.cfg))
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
