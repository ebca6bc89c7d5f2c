// Package beatnet is a small convolutional network that says, for each sample of a pulse wave, whether a beat's
// upstroke is there and whether the finger is seen clearly. It is trained only on package varied's made recordings.
//
// The network keeps its state, so each step is worked out once. It answers for every sample five times: first after
// a fifth of a second, and last, when it has seen what came next, after four seconds.
package beatnet

import "math"

// Answer is what the network believes of one sample.
type Answer struct {
	// Beat is the chance that an upstroke is steepest at this sample. One beat is shared among a few samples.
	Beat float32
	// Clear is the chance that no beat is missed, and none invented, within half a second.
	Clear float32
}

// Network reads one unbroken stretch of a recording.
type Network struct {
	// Answers holds the newest answer for each sample that has one, apart from the first Dropped.
	Answers []Answer
	Dropped int
	// Settled counts the samples whose answers will not change again.
	Settled int

	layers []layer
	// seen holds what each layer has been given.
	seen []history
	// Room for one layer's work.
	taps, sums, change, out []float32
}

// history is a ring of a layer's newest inputs.
type history struct {
	values       []float32
	width, depth int
	// given counts the steps that came in, and done those that went out.
	given, done int
}

func (h *history) step(i int) []float32 { return h.values[i%h.depth*h.width:][:h.width] }

// New returns a network that has seen nothing.
func New() *Network {
	n := &Network{layers: layers()}
	width, most := len(Input{}), 0
	for _, l := range n.layers {
		depth := l.taps[2] - l.taps[0] + 1
		n.seen = append(n.seen, history{values: make([]float32, width*depth), width: width, depth: depth})
		most = max(most, len(l.taps)*width, l.read.rows())
		width = n.layers[0].read.rows()
	}
	n.taps, n.sums, n.change, n.out = make([]float32, most), make([]float32, most), make([]float32, width), make([]float32, width)
	return n
}

// Step takes the next input.
func (n *Network) Step(in *Input) { n.give(0, in[:]) }

// Finish settles every answer, knowing that nothing follows. No step may come after it.
func (n *Network) Finish() {
	for i := range n.layers {
		for n.seen[i].done < n.seen[i].given {
			n.run(i)
		}
	}
}

// Forget drops the answers before a sample, as far as they are settled.
func (n *Network) Forget(before int) {
	if extra := min(before, n.Settled) - n.Dropped; extra > 0 {
		n.Answers, n.Dropped = append(n.Answers[:0], n.Answers[extra:]...), n.Dropped+extra
	}
}

// give hands a step to a layer, which then runs if it can see far enough ahead.
func (n *Network) give(i int, x []float32) {
	h := &n.seen[i]
	copy(h.step(h.given), x)
	if h.given++; h.given > n.layers[i].taps[2] {
		n.run(i)
	}
}

// run works out a layer's next step. Before the start and beyond the end, it sees zeros.
func (n *Network) run(i int) {
	l, h := &n.layers[i], &n.seen[i]
	step := h.done
	h.done++
	for k, offset := range l.taps {
		if tap := n.taps[k*h.width:][:h.width]; step+offset < 0 || step+offset >= h.given {
			clear(tap)
		} else {
			copy(tap, h.step(step+offset))
		}
	}
	if i == 0 {
		l.read.times(n.taps, n.out)
	} else {
		l.read.times(n.taps, n.sums)
		gates := l.read.rows() / 2
		for k := range gates {
			n.sums[k] *= logistic(n.sums[gates+k])
		}
		l.write.times(n.sums, n.change)
		for k, v := range h.step(step) {
			n.out[k] = v + n.change[k]
		}
	}
	if l.head.rows() > 0 {
		l.head.times(n.out, n.sums)
		n.answer(step, n.sums)
	}
	if i+1 < len(n.layers) {
		n.give(i+1, n.out)
	} else {
		n.Settled = h.done * SamplesPerStep
	}
}

// answer takes a step's log odds, which replace those of an earlier layer.
func (n *Network) answer(step int, odds []float32) {
	at := step*SamplesPerStep - n.Dropped
	if at == len(n.Answers) {
		n.Answers = append(n.Answers, make([]Answer, SamplesPerStep)...)
	}
	for k := range SamplesPerStep {
		n.Answers[at+k] = Answer{Beat: logistic(odds[k]), Clear: logistic(odds[SamplesPerStep+k])}
	}
}

func logistic(x float32) float32 { return float32(1 / (1 + math.Exp(-float64(x)))) }
