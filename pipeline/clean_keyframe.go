package pipeline

import "math"

// keyFramePeriods are the numbers of frames after which encoders start a new picture, shortest first.
var keyFramePeriods = [...]int{10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 90, 100, 120}

const (
	// videoStepS is the least time between frames that come from a video.
	videoStepS = 1.0 / 125
	// keyFrameMemory holds four of the longest periods.
	keyFrameMemory = 512
	// recoveryFrames is how far after its step a key frame's recovery is fitted.
	recoveryFrames = 8
)

// keyFrames takes out the steps of a compressed video. At each key frame the level jumps within one frame, and then
// recovers over a few. No heart rises in one frame, or keeps to the count of frames.
type keyFrames struct {
	count   int
	last    levels
	changes [planeCount][keyFrameMemory]float64 // from the frame before, in a ring
	frameS  float64                             // running mean of the time between frames

	// period is 0 while none are seen. latest is the count of the newest one.
	period, latest int
	step           levels // of each plane
	recovery       levels // the share of a step that is left a frame later
	left           levels // of the steps so far
}

// remove returns a frame without what key frames have added to it.
func (k *keyFrames) remove(f frame, step float64) frame {
	const frameMemory = 16
	k.count++
	k.frameS += (step - k.frameS) / float64(min(max(k.count-1, 1), frameMemory))
	if k.count > 1 {
		for plane, v := range f.V {
			k.changes[plane][k.count%keyFrameMemory] = v - k.last[plane]
		}
	}
	if k.last = f.V; k.frameS < videoStepS {
		return f
	}
	k.search()
	if k.period > 0 && k.count-k.latest > 3*k.period {
		k.period = 0
	}
	isKey := k.period > 0 && (k.count-k.latest)%k.period == 0
	for plane := range f.V {
		if k.left[plane] *= k.recovery[plane]; isKey {
			k.left[plane] += k.step[plane]
		}
		f.V[plane] -= k.left[plane]
	}
	return f
}

func (k *keyFrames) change(plane, at int) float64 { return k.changes[plane][at%keyFrameMemory] }

// repeats returns how many frames, a period apart and ending at the given one, are remembered with their neighbours.
func (k *keyFrames) repeats(at, period int) int {
	const most = 12
	return min((min(at, keyFrameMemory-recoveryFrames)-4)/period+1, most)
}

// folded returns the mean change of a plane over frames a period apart.
func (k *keyFrames) folded(plane, at, period, repeats int) float64 {
	var total float64
	for i := range repeats {
		total += k.change(plane, at-i*period)
	}
	return total / float64(repeats)
}

// search asks whether the frame before the newest is one of a row of key frames.
func (k *keyFrames) search() {
	at := k.count - 1
	if k.period > 0 && (at-k.latest)%k.period != 0 && k.count-k.latest <= k.period {
		return
	}
	var stepped [colours]bool
	for plane := range stepped {
		stepped[plane] = at >= 4 && k.isStep(plane, at)
	}
	// Every multiple of the period makes a row too, so the shortest in any plane is taken, and kept while it holds.
	for _, period := range keyFramePeriods {
		for plane := range stepped {
			if stepped[plane] && k.recurs(plane, at, period) && k.isRow(plane, at, period) {
				k.learn(at, period)
				return
			}
		}
		if period == k.period && at-k.latest <= 2*period {
			return
		}
	}
}

// isStep tells whether a plane jumped in one frame: the frames on either side add little to the change.
func (k *keyFrames) isStep(plane, at int) bool {
	const mostShared = 0.35
	size := k.change(plane, at)
	return size != 0 && k.change(plane, at-1)/size < mostShared && k.change(plane, at+1)/size < mostShared
}

// recurs tells at little cost whether a step came one or two periods before, which rules out most noise.
func (k *keyFrames) recurs(plane, at, period int) bool {
	const leastShare = 0.3
	newest := k.change(plane, at)
	return at > 2*period && max(k.change(plane, at-period)*newest, k.change(plane, at-2*period)*newest) > leastShare*newest*newest
}

// isRow tells whether like steps came exactly a period apart, and stand clear of the other changes.
func (k *keyFrames) isRow(plane, at, period int) bool {
	// Below this frame rate a whole upstroke can fit in a frame, and a heart can keep step for a few beats.
	const slowFrameS, fewest, fewestIfSlow = 1.0 / 22, 3, 8
	// A row must stand this many standard errors, and each step twice the usual change, above the rest.
	const clearErrors, clearStep, mostShared = 7, 2, 0.12
	repeats := k.repeats(at, period)
	if repeats < fewest || k.frameS > slowFrameS && repeats < fewestIfSlow {
		return false
	}
	size := k.folded(plane, at, period, repeats)
	// At half the true period every second step is absent, and noise must not stand in for it.
	const absentShare = 0.5
	absent := 0
	for i := range repeats {
		if ratio(k.change(plane, at-i*period), size) < absentShare {
			if absent++; 5*absent > repeats {
				return false
			}
		}
	}
	if k.folded(plane, at-1, period, repeats)/size > mostShared || k.folded(plane, at+1, period, repeats)/size > mostShared {
		return false
	}
	// A very fast heart can rise within a frame, but then it rises again before the period is over.
	const mostRival = 0.45
	for i := 2; i < period; i++ {
		if k.folded(plane, at-i, period, repeats-1)/size > mostRival {
			return false
		}
	}
	var squares float64
	span := (repeats - 1) * period
	for i := 1; i < span; i++ {
		if i%period != 0 {
			squares += k.change(plane, at-i) * k.change(plane, at-i)
		}
	}
	usual := math.Sqrt(squares / float64(span))
	return math.Abs(size) > usual*max(clearStep, clearErrors/math.Sqrt(float64(repeats)))
}

// learn measures the step and the recovery in each plane.
func (k *keyFrames) learn(at, period int) {
	const slowestRecovery = 0.95
	repeats := k.repeats(at, period)
	k.period, k.latest = period, at
	for plane := range k.step {
		// What is left of the earlier steps, summed over their recovery, gives the rate of that recovery.
		size, left, area := k.folded(plane, at-period, period, repeats-1), 1.0, 1.0
		for i := 1; i < recoveryFrames; i++ {
			left += ratio(k.folded(plane, at-period+i, period, repeats-1), size)
			area += left
		}
		k.recovery[plane] = clamp(1-ratio(1-left, area-left), 0, slowestRecovery)
		// A pulse changes as much in the frames on either side, where a step does not.
		beside := k.folded(plane, at-1, period, repeats) + k.folded(plane, at+1, period, repeats)
		k.step[plane] = (k.folded(plane, at, period, repeats) - beside/2) / (1 + (1-k.recovery[plane])/2)
	}
}

// periodS is the time between key frames, or 0.
func (k *keyFrames) periodS() float64 { return float64(k.period) * k.frameS }
