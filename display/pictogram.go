package display

import (
	_ "embed"
	"sync"
)

var (
	//go:embed fonts/drawings.txt
	drawingSheet string

	drawings = sync.OnceValue(func() map[string]shape { return readSheet(drawingSheet) })
)

// The size of a pictogram that leads a screen. It leaves room for a ticket beside it, and two lines under it.
const pictogramWidth, pictogramHeight = 80, 34

// pictogram carries a phrase's meaning without words.
type pictogram []part

// part is one of the sheet's drawings, in its place. It may slide to the right, or to the left if slide is negative.
type part struct {
	drawing     string
	x, y, slide int
}

var (
	fingerInPictogram     = pictogram{{"arrow", 0, 13, 11}, {"hand", 19, 1, 11}, {"clip", 62, 1, 0}}
	fingerOutPictogram    = pictogram{{"back-arrow", 9, 13, -9}, {"hand", 28, 1, -9}, {"clip", 62, 1, 0}}
	holdStillPictogram    = pictogram{{"hand", 0, 1, 0}, {"clip", 30, 1, 0}, {"no-moving", 49, 2, 0}}
	pressLessPictogram    = pictogram{{"hand", 0, 1, 0}, {"clip", 30, 1, 0}, {"feather", 52, 1, 0}}
	waitPictogram         = pictogram{{"hand", 0, 1, 0}, {"clip", 30, 1, 0}, {"hourglass", 56, 2, 0}}
	warmHandPictogram     = pictogram{{"palm", 0, 0, 0}, {"heat", 32, 5, 0}, {"sun", 54, 4, 0}}
	littleFingerPictogram = pictogram{{"little-finger", 2, 0, 0}, {"arrow", 37, 7, 0}, {"clip", 60, 1, 0}}
	seeStaffPictogram     = pictogram{{"walker", 0, 0, 0}, {"arrow", 25, 10, 0}, {"nurse", 47, 0, 0}}
	faultPictogram        = pictogram{{"spanner", 0, 3, 0}, {"arrow", 29, 12, 0}, {"nurse", 48, 0, 0}}

	// These stand beside their words, under a rate.
	smallStaffPictogram = pictogram{{"small-nurse", 5, 1, 0}}
	smallWarmPictogram  = pictogram{{"small-palm", 0, 1, 0}, {"small-heat", 21, 3, 0}}
	smallStillPictogram = pictogram{{"small-no-moving", 2, 0, 0}}
	smallWaitPictogram  = pictogram{{"small-hourglass", 6, 1, 0}}
	smallRestPictogram  = pictogram{{"seated", 4, 0, 0}}
	smallAgainPictogram = pictogram{{"again", 3, 1, 0}}
)

// depict draws a pictogram. Tick counts tenths of a second: what slides does so, stays, and starts again.
func (p *Picture) depict(g pictogram, x, y, tick int) {
	const period, steps = 25, 10
	step := min(max(tick%period, 0), steps)
	for _, part := range g {
		p.stamp(x+part.x+part.slide*step/steps, y+part.y, drawings()[part.drawing])
	}
}

// trace draws a pictogram in outline, which lights far fewer pixels.
func (p *Picture) trace(g pictogram, x, y int) {
	for _, part := range g {
		p.stamp(x+part.x, y+part.y, drawings()[part.drawing].outline())
	}
}
