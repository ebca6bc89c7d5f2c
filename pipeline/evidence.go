package pipeline

import "math"

type features [8]float64

// weigh gives each interval its evidence, and the track its score.
func (t *track) weigh(cfg *Config) {
	for i := 1; i < len(t.beats); i++ {
		before, b := t.beats[i-1], &t.beats[i]
		length := float64(b.at - before.at)
		if b.seen = !overlaps(t.blind, before.at, b.at); !b.seen {
			continue
		}
		if length > 1.2*gridHz*60/cfg.MinBPM || t.period > 1.1*gridHz*60/cfg.MinBPM || t.period < gridHz*60/cfg.MaxBPM/1.1 {
			b.evidence = -3
			continue
		}
		b.features = t.describe(i)
		e := W[8+t.band]
		for k, f := range b.features {
			e += W[k] * f
		}
		b.evidence = clamp(e, -3, 4)
		t.score += max(e, -1) * min(length, t.period) / gridHz
	}
}

// describe measures the interval that ends at beat i.
func (t *track) describe(i int) features {
	before, b := t.beats[i-1], t.beats[i]
	length := float64(b.at - before.at)

	change, neighbours := 0.0, 0.0
	for _, j := range [2]int{i - 1, i + 1} {
		if j > 0 && j < len(t.beats) && !overlaps(t.blind, t.beats[j-1].at, t.beats[j].at) {
			change += logRatio(length, float64(t.beats[j].at-t.beats[j-1].at))
			neighbours++
		}
	}
	if neighbours == 0 {
		change, neighbours = 0.2, 1
	}

	var fall, rival float64
	x := t.values
	for k := before.at + 1; k < b.at; k++ {
		if x[k] < fall {
			fall = x[k]
		} else if x[k] > rival && x[k] > x[k-1] && x[k] >= x[k+1] {
			rival = x[k]
		}
	}
	height := t.unit * (before.height + b.height) / 2
	rising := 0.0
	for _, v := range x[before.at:b.at] {
		if v > 0.3*height {
			rising++
		}
	}
	return features{
		-math.Log(1.01 - (before.match+b.match)/2),
		-math.Log(0.03 + change/neighbours),
		-math.Log(0.1 + logRatio(b.height, before.height)),
		clamp(math.Log(height/max(-fall, height/10)), -0.7, 1.1),
		min(rival/height, 1),
		-math.Log(0.15 + math.Abs(math.Log(b.height*before.height))/2),
		rising / length,
		-math.Log(0.05 + logRatio(length, t.period)),
	}
}

var W = [11]float64{1.3, 1.6, 0, 1.2, 0, 0, -6.5, 0, -4.2, -4.5, -4.8}
