package tracefile

import "time"

// Limits, each far above real use. docs/analyze.md states them.
const (
	// MaxRate is the most samples a second.
	MaxRate      = 10_000
	maxDuration  = 72 * time.Hour
	maxLines     = 300_000_000 // 72 hours at 1,000 a second, with room
	maxLineBytes = 64 << 10
	maxColumns   = 1000
	// maxValue leaves room to square and sum.
	maxValue = 1e100
	// maxTick and maxSharedStamp bound how coarse a clock may be, and so how many rows wait for their times.
	maxTick        = 2 * time.Second
	maxSharedStamp = 20_000
	// maxCellBreaks is the most line breaks inside quotes.
	maxCellBreaks = 20
	maxNameBytes  = 200
	// maxSpoolBytes bounds the temporary copy of a piped video.
	maxSpoolBytes = 4 << 30
)

// The layout is worked out from this much of a file's start: several ticks of a one-second clock at 1,000 Hz.
const (
	peekLines = 5000
	peekBytes = 1 << 20
	// maxHeaderSearch is how many lines above the samples may be the header.
	maxHeaderSearch = 50
)
