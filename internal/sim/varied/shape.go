package varied

import "math"

// shape is one beat's wave, from the foot of its upstroke, with a first peak of 1.
type shape struct {
	wave signal
	// steepestS is the time from the foot to the upstroke's steepest point.
	steepestS float64
}

// knot is a point that a beat's wave passes through.
type knot struct{ t, level float64 }

// riseTime draws how long the upstroke takes, in a heart with the given interval.
func (d dice) riseTime(interval float64) float64 {
	return min(d.scale(0.1, 0.33)*math.Pow(min(interval, d.oneOf(1.2, 3)), 0.4), d.between(0.38, 0.52)*interval)
}

// shape draws a beat for a heart with the given interval.
func (d dice) shape(interval, riseS float64) shape {
	knots := []knot{{0, 0}, {riseS * d.between(0.4, 0.6), d.between(0.4, 0.65)}, {riseS, 1}}
	// No second wave rises later than ejection lasts. What comes later is another beat. Ejection hardly lengthens
	// below 60 bpm, so a slow heart's wave may be over long before the next.
	systole := math.Sqrt(min(interval, 1)) * d.between(0.85, 1.05)
	// In a very fast heart, that wave runs into the next upstroke.
	notch := min(riseS/2+d.between(0.14, 0.34)*systole, d.between(0.6, 0.85)*interval)
	notch = max(notch, 1.3*riseS)
	crest := notch + d.between(0.07, 0.18)*systole
	end := max(min(interval, d.oneOf(2, 2, 0.6))*d.between(0.75, 1.4), crest+0.12*systole)
	switch d.choose(14, 12, 14, 18, 7, 17, 18) {
	case 0: // a peak, a shoulder or a notch, and a tail
		level := d.between(0.1, 0.75)
		second := max(level+d.between(-0.15, 0.15), 0.03)
		knots = append(knots, knot{notch, level}, knot{crest, second}, knot{(crest + end) / 2, second * d.between(0.2, 0.55)})
	case 1: // a deep notch, and a broad wave after it
		level := d.between(-0.35, 0.4)
		second := level + d.between(0.12, 0.65)
		crest += d.between(0, 0.12) * systole
		end = max(end, crest+0.15*systole)
		knots = append(knots, knot{notch, level}, knot{crest, second}, knot{(crest + end) / 2, second * d.between(-0.3, 0.6)})
	case 2: // two humps, of which the second may be the taller
		level := d.between(0.3, 0.95)
		second := level + d.between(0.1, 0.75)
		knots = append(knots, knot{notch, level}, knot{crest, second}, knot{(crest + end) / 2, second * d.between(0.2, 0.6)})
	case 3: // a dome or a plateau, and then a straight fall to the next beat
		top, level := riseS+d.between(0.05, 0.55)*(min(end, 1.2)-riseS), d.between(0.8, 1.35)
		if top > riseS+0.12 && d.chance(0.6) {
			knots = append(knots, knot{riseS + (top-riseS)*d.between(0.4, 0.7), min(level, 1) - d.between(0, 0.15)})
		}
		knots = append(knots, knot{top, level}, knot{(top + end) / 2, level * d.between(0.45, 0.75)}, knot{0.1*top + 0.9*end, level * d.between(0.08, 0.25)})
	case 4: // a single wave: narrow, triangular or nearly a sine
		if d.chance(0.5) {
			end = min(riseS*d.between(2, 4), end)
		}
		knots = append(knots, knot{(riseS + end) / 2, d.between(0.25, 0.55)})
	case 5:
		return d.drained(d.reflections(interval, systole, riseS), riseS, interval)
	default: // any curve that rises no more once ejection is over
		level := 1.0
		for t := riseS + d.between(0.06, 0.2)*systole; t < end-0.08; t += d.between(0.08, 0.25) * max(systole, t) {
			rise := 0.3
			if t > riseS/2+0.48*systole {
				rise = 0.06
			}
			level = max(level*(end-t)/(end-knots[len(knots)-1].t)+d.between(-0.3, rise), -0.15)
			knots = append(knots, knot{t, level})
		}
	}
	return d.drained(curve(append(knots, knot{end, 0})), riseS, interval)
}

// reflections is a forward wave and two that come back, each as a bell.
func (d dice) reflections(interval, systole, riseS float64) signal {
	wave := make(signal, int(1.3*signalHz))
	bell := func(height, at, rise, fall float64) {
		wave.addOver(Span{at - rise, at + fall}, func(t float64) float64 { return height * ease(1-max((at-t)/rise, (t-at)/fall)) })
	}
	bell(1, riseS, riseS, riseS*d.between(0.9, 2))
	bell(d.between(0, 0.6), riseS+d.between(0.08, 0.17)*systole, d.between(0.08, 0.16)*systole, d.between(0.1, 0.25)*systole)
	bell(d.between(0.05, 0.85), riseS+min(d.between(0.22, 0.41)*systole, d.between(0.55, 0.8)*interval), d.between(0.1, 0.22)*systole, d.between(0.12, 0.35)*systole)
	return wave
}

// drained adds the share of a beat that leaves the finger over seconds, and rounds the corners.
func (d dice) drained(wave signal, riseS, interval float64) shape {
	if d.chance(0.6) {
		share, drainS := d.between(0, 0.6), d.scale(0.25, 2)
		wave = append(wave, make(signal, int(3*drainS*signalHz))...)
		left, kept, last := 1.0, math.Exp(-1/(drainS*signalHz)), math.Exp(-timeOf(len(wave))/drainS)
		for i, v := range wave {
			wave[i] = (1-share)*v + share*ease(timeOf(i)/riseS)*(left-last)
			left *= kept
		}
	}
	wave.smooth(d.scale(8, 30) / math.Sqrt(min(interval, 1)))
	steepest, foot, height := 1, wave[0], wave.at(riseS)-wave[0]
	for i := 1; timeOf(i) < riseS; i++ {
		if wave[i]-wave[i-1] > wave[steepest]-wave[steepest-1] {
			steepest = i
		}
	}
	for i := range wave {
		wave[i] = (wave[i] - foot*max(1-timeOf(i)/riseS, 0)) / height
	}
	// Where the upstroke is straight, its steepest point is a matter of chance. Its middle is not.
	return shape{wave, (timeOf(steepest) + riseS/2) / 2}
}

// curve joins knots with cubics that do not overshoot them.
func curve(knots []knot) signal {
	secant := func(i int) float64 { return (knots[i+1].level - knots[i].level) / (knots[i+1].t - knots[i].t) }
	tangent := func(i int) float64 {
		if i == 0 || i == len(knots)-1 || secant(i-1)*secant(i) <= 0 {
			return 0
		}
		if i == 1 {
			return 1.4 * min(secant(0), secant(1))
		}
		return 2 / (1/secant(i-1) + 1/secant(i))
	}
	wave := make(signal, int(knots[len(knots)-1].t*signalHz)+2)
	for i, from := range knots[:len(knots)-1] {
		length, in, out := knots[i+1].t-from.t, tangent(i)-secant(i), tangent(i+1)-secant(i)
		slope := secant(i)
		wave.addOver(Span{from.t, knots[i+1].t}, func(t float64) float64 {
			u := (t - from.t) / length
			return from.level + length*u*(slope+(1-u)*((1-u)*in-u*out))
		})
	}
	return wave
}

// lay adds the beat to a wave, with its steepest point at a time. Stretch changes its length.
func (b shape) lay(onto signal, steepest, height, stretch float64) {
	foot := steepest - stretch*b.steepestS
	onto.addOver(Span{foot, foot + stretch*timeOf(len(b.wave))}, func(t float64) float64 { return height * b.wave.at((t-foot)/stretch) })
}
