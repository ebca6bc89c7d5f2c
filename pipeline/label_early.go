package pipeline

const (
	// leastPrematurity is the share by which an early beat comes too soon, at the least.
	leastPrematurity = 0.09
	// longestRun of beats that are only a little early is labelled as such. A longer one is a change of rate.
	longestRun = 5
	// Two intervals are one that was split if they add up to it within this share.
	splitTolerance = 0.15
	// A breath seldom shrinks a beat to smallishBeat of its neighbours, and never to smallBeat.
	smallishBeat, smallBeat = 0.8, 0.62
)

// earlyRun returns the interval that ends a run of short ones from i, and how much too short the first is.
// It returns 0 where there is no such run.
func earlyRun(beats []beat, i int, usual float64) (after int, prematurity float64) {
	// Breathing shortens intervals by degrees, so the one before sets the standard when it is the shorter.
	expected := usual
	if i > 0 && beats[i-1].view != hidden {
		expected = min(usual, beats[i-1].interval)
	}
	longest := max(longestRun, fastRun(beats, i))
	for after = i; after < len(beats) && after <= i+longest && beats[after].view != hidden; after++ {
		if beats[after].interval > (1-leastPrematurity)*expected {
			if after == i {
				break
			}
			return after, 1 - beats[i].interval/expected
		}
	}
	return 0, 0
}

// fastRun returns how many intervals from i make a run that breaks into a steady rhythm, is far faster throughout, and
// ends before it is a jump in rate. It returns 0 where there is none, or only a couplet or a triplet.
func fastRun(beats []beat, i int) int {
	// No breath takes so much off an interval from one beat to the next, and then holds it there.
	const fewest, fastShare = 4, 0.7
	if i < 2 || beats[i-1].view == hidden || beats[i].interval > fastShare*beats[i-1].interval || logRatio(beats[i-1].interval, beats[i-2].interval) > splitTolerance {
		return 0
	}
	before := beats[i-1]
	for n, b := range beats[i:] {
		switch {
		case b.view == hidden || b.t-b.interval > before.t+lastingS:
			return 0
		case b.interval < (1+splitTolerance)*beats[i].interval:
		case n >= fewest && b.interval > (1-leastPrematurity)*before.interval:
			return n
		default:
			return 0
		}
	}
	return 0
}

// usualStep returns the median change between intervals that no early or missed beat could explain, as a share.
func usualStep(beats []beat, usual []float64) float64 {
	// Where almost every interval is odd, a resting adult's is assumed.
	const fewestSteps, assumed = 4, 0.025
	var steps []float64
	var last float64
	for i := 0; i < len(beats); i++ {
		if after, _ := earlyRun(beats, i, usual[i]); after > 0 {
			i = after
		} else if b := beats[i]; b.view != hidden && b.interval < missedShare*usual[i] {
			if last > 0 {
				steps = append(steps, logRatio(b.interval, last))
			}
			last = b.interval
		}
	}
	if len(steps) < fewestSteps {
		return assumed
	}
	// Some healthy hearts rest on a plateau and dip with each breath. Their median step hides that, so a high one speaks too.
	const high, highPerMedian = 0.8, 1.9
	return max(median(steps), quantile(steps, high)/highPerMedian)
}

// labelEarly labels a run of early beats from interval i, and the interval after it, if there is one. A breath can
// shorten an interval as much. But an early beat is small, or is followed by a longer wait, or breaks into a rhythm
// that is otherwise far steadier.
func labelEarly(beats []beat, i int, usual, wholeStep float64) bool {
	const (
		// The beat comes too soon, and the next too late, by so many usual steps. leastDelay is a share of the interval.
		soonSteps, lateSteps, leastDelay = 5, 2.5, 0.04
		// With no delay after it, the beat must come too soon by this many steps, and abruptly: by this share.
		aloneSteps, abrupt = 16, 0.15
	)
	after, prematurity := earlyRun(beats, i, usual)
	if after == 0 {
		return false
	}
	delay, step := beats[after].interval/usual-1, wholeStep
	if isSmall(beats, i, after, smallishBeat) {
		step /= 2
	}
	delayed := prematurity > soonSteps*step && delay > max(lateSteps*step, leastDelay, prematurity/4)
	if after > i+1 && prematurity < abrupt {
		delayed = false // a sigh speeds the heart for a few beats and then slows it, by degrees
	}
	alone := prematurity > abrupt && prematurity > aloneSteps*max(wholeStep, plainStep(nearby(beats, i)))
	if !isSmall(beats, i, after, smallBeat) && !delayed && !alone {
		return false
	}
	// The beat after an early one has another shape, which alone can make its view noisy.
	run, pair := beats[i:after+1], beats[i].interval+beats[i+1].interval
	isSplit := len(run) > 2 && pair < (1+splitTolerance)*usual && delay < splitTolerance
	if count(run, func(b beat) bool { return b.view != clean }) > 1 || !isCalm(beats, i) || !beats[i-1].counts() || isSplit {
		// A beat that is only out of place leaves the rate as it was.
		if len(run) == 2 && (beats[i-1].counts() || i == 1 && beats[i].interval > splitShare*usual) && fits(pair/2, usual) {
			run[0].kind, run[1].kind = KindUneven, KindUneven
		}
		for k := range run[:len(run)-1] {
			run[k].suspect = true
		}
		return true
	}
	for k := range run {
		run[k].kind = KindEarly
	}
	// A pause often follows an early beat, and is still a pause.
	if beats[after].kind = KindAfterEarly; beats[after].interval >= pauseS {
		beats[after].kind = KindUnclear
	}
	return true
}

// isSmall tells whether beat i is less than a share of both the one before and a later one.
func isSmall(beats []beat, i, later int, share float64) bool {
	return beats[i].height < share*min(beats[i-1].height, beats[later].height)
}
