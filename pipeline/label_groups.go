package pipeline

import "math"

// labelGroups labels what shows only in many intervals together, and returns their pattern.
func labelGroups(beats []beat, p pattern) pattern {
	for _, i := range droppedBeats(beats) {
		beats[i].kind, beats[i].missed = KindMissed, max(beats[i].missed, 1)
	}
	if !isErratic(beats) {
		return p
	}
	for i, b := range beats {
		if b.counts() && b.kind != KindPause {
			beats[i].kind, beats[i].missed = KindUneven, 0
		}
	}
	return patternless
}

// droppedBeats returns the intervals that end a repeating group. In a heart block that comes by degrees (Wenckebach),
// the beats before each gap crowd together, and the gap is well short of two intervals.
func droppedBeats(beats []beat) []int {
	// A heart that dips with each breath comes back as abruptly, but the interval after that is no shorter.
	const fewestGroups, plainFall, leastFall = 4, 1.15, 1.02
	if gaps := peaks(beats, apartFactor, leastFall); len(gaps) >= 2*fewestGroups && recursExactly(beats, gaps) {
		return gaps
	}
	if gaps := peaks(beats, longestShare, plainFall); len(gaps) >= fewestGroups {
		return gaps
	}
	return nil
}

// peaks returns the intervals that are longer than the one before and the one after by the given factors.
func peaks(beats []beat, rise, fall float64) (found []int) {
	for i := 1; i+1 < len(beats); i++ {
		before, b, after := beats[i-1], beats[i], beats[i+1]
		if b.interval > max(rise*before.interval, fall*after.interval) && before.isUnexplained() && b.counts() && b.kind != KindPause && after.isSeen() {
			found = append(found, i)
		}
	}
	return found
}

// recursExactly tells whether nearly every group has as many beats as the last, ends in as long a gap, and has
// intervals that shorten. Breaths are not so alike.
func recursExactly(beats []beat, gaps []int) bool {
	const alike, mostly = 0.07, 0.75
	same := 0
	for k := 2; k < len(gaps); k++ {
		gap, first, second := beats[gaps[k-1]].interval, beats[gaps[k-1]+1].interval, beats[gaps[k-1]+2].interval
		isAlike := gaps[k]-gaps[k-1] == gaps[k-1]-gaps[k-2] && logRatio(beats[gaps[k]].interval, gap) < alike
		if isAlike && first > second {
			same++
		}
	}
	return float64(same) >= mostly*float64(len(gaps)-2)
}

// isErratic tells whether intervals that no early or missed beat explains step in a way that breathing cannot.
// The same few may then recur, as in flutter with a variable block, so that judgePattern sees nothing new.
func isErratic(beats []beat) bool {
	steps := stepsBetween(beats, func(b beat) bool { return b.isUnexplained() && b.view == clean })
	if len(steps) <= nearbyBeats || 2*len(steps) < len(beats) {
		return false
	}
	// Breathing takes steps of every size. A block that varies takes a whole step or none, give or take a fifth.
	const leastWholeStep, slack, mostBetween = 0.15, 0.2, 0.08
	whole := quantile(steps, 0.8)
	between := count(steps, func(step float64) bool { return step > slack*whole && math.Abs(step/whole-1) > slack })
	return median(steps) > largestStep || whole > leastWholeStep && float64(between) < mostBetween*float64(len(steps))
}
