package pipeline

import "slices"

// shortestPauseS without a beat is a pause if it is also pauseIntervals usual intervals long. It is about the shortest
// time in which a finding can hide.
const shortestPauseS, pauseIntervals = 2.5, 2.5

func isPause(seconds, usual float64) bool {
	return seconds >= pauseS || usual > 0 && seconds >= max(shortestPauseS, pauseIntervals*usual)
}

// joinPauses makes one seen interval of each pause that a twitch has broken. The twitch either hides the finger for a
// moment, or passes for a beat of an odd shape.
func joinPauses(beats []beat, cfg *Config) []beat {
	for i := 1; i+1 < len(beats); i++ {
		usual := prevailingInterval(beats, i)
		for end := min(i+1, len(beats)-2); end >= i; end-- {
			if isBrokenPause(beats[i-1:end+2], usual, cfg) {
				beats[end].interval, beats[end].view, beats[end].confidence = beats[end].t-beats[i-1].t, noisy, cfg.MinConfidence
				beats = slices.Delete(beats, i, end)
				break
			}
		}
	}
	return beats
}

// isBrokenPause is given the beat before a gap, the twitch if it was taken for one, and the two beats after the gap.
func isBrokenPause(beats []beat, usual float64, cfg *Config) bool {
	gap := beats[:len(beats)-1]
	first, last := gap[0], gap[len(gap)-1]
	if !first.isSeen() || !beats[len(gap)].isSeen() || !isPause(last.t-first.t, usual) {
		return false
	}
	if len(gap) > 2 && (gap[1].match >= cfg.MinMatch || last.match < cfg.MinMatch) {
		return false
	}
	var hiddenS, longestWaitS float64
	for i, b := range gap[1:] {
		hiddenS += max(b.interval-gap[i].waitS-b.leadS, 0)
		longestWaitS = max(longestWaitS, gap[i].waitS, b.leadS)
	}
	// A beat must have failed to come in clear view. Otherwise this is only a movement.
	return (len(gap) > 2 || !last.isSeen()) && longestWaitS > missedShare*usual && hiddenS < pauseS
}

// pause is a time in which the finger was seen clearly, and no beat came.
type pause struct{ from, seconds float64 }

// openPause returns the longest pause whose start or end was not seen, so that no interval holds it.
func openPause(beats []beat) (longest pause) {
	consider := func(p pause, usual float64) {
		if isPause(p.seconds, usual) && p.seconds > max(missedShare*usual, longest.seconds) {
			longest = p
		}
	}
	for i, b := range beats {
		nextCounts := i+1 < len(beats) && beats[i+1].counts()
		switch {
		case b.counts() && !nextCounts:
			consider(pause{b.t, b.waitS}, max(b.interval, prevailingInterval(beats, i)))
		case nextCounts && !b.counts() && i > 0:
			consider(pause{b.t - b.leadS, b.leadS}, max(beats[i+1].interval, prevailingInterval(beats, i)))
		}
	}
	return longest
}

// longestPause has no length if there was none.
func (s *series) longestPause() pause {
	longest := s.openPause
	for _, b := range s.beats {
		if b.kind == KindPause && b.interval > longest.seconds {
			longest = pause{b.t - b.interval, b.interval}
		}
	}
	return longest
}
