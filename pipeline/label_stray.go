package pipeline

import "math"

// withoutStrayBeats drops each beat that cuts a usual interval in two and leaves the rhythm as it was, as a twitch of
// the finger does. So can an early beat in a slow heart: a clear one is kept where early beats are frequent.
func withoutStrayBeats(beats []beat) []beat {
	kept := make([]beat, 0, len(beats))
	for i := 0; i < len(beats); i++ {
		b := beats[i]
		if isStray(beats, i) {
			isClear := b.standsClear() && beats[i+1].view == clean
			if b.interpolated = isClear && (amongEarlyBeats(beats, i) || isUneven(nearby(beats, i))); !b.interpolated {
				i++
				b = beats[i]
				b.interval, b.view, b.sparse = b.interval+beats[i-1].interval, noisy, true
			}
		}
		kept = append(kept, b)
	}
	return kept
}

// standsClear tells whether a beat is seen cleanly, and is far larger than the noise.
func (b beat) standsClear() bool {
	const clearFactor = 5
	return b.view == clean && b.height > clearFactor*b.noise
}

// amongEarlyBeats tells whether several clear, small beats come early within most of a minute of beat i.
func amongEarlyBeats(beats []beat, i int) bool {
	const nearS, nearBeats, fewest = 45, 120, 5
	early := 0
	for j := max(i-nearBeats, 1); j < min(i+nearBeats, len(beats)-1); j++ {
		b := beats[j]
		if math.Abs(b.t-beats[i].t) < nearS && b.standsClear() && isSmall(beats, j, j+1, smallBeat) && b.interval < (1-leastPrematurity)*beats[j-1].interval {
			early++
		}
	}
	return early >= fewest
}

// isStray tells whether the intervals on both sides of beat i add up to one like their neighbours.
func isStray(beats []beat, i int) bool {
	const longestPart = 0.82
	if i < 1 || i+2 >= len(beats) {
		return false
	}
	before, first, second, after := beats[i-1], beats[i], beats[i+1], beats[i+2]
	whole := first.interval + second.interval
	if min(first.view, second.view, after.view) == hidden || max(first.interval, second.interval) > longestPart*whole {
		return false
	}
	if before.view == hidden {
		before = after
	}
	// Two usual intervals between missed beats look much the same.
	twoUsual := min(first.view, second.view) == clean && logRatio(first.interval, second.interval) < splitTolerance && first.height > longestPart*second.height
	return !twoUsual && logRatio(whole, (before.interval+after.interval)/2) < splitTolerance && min(before.interval, after.interval) > longestPart*whole &&
		fits(whole, prevailingInterval(beats, i))
}
