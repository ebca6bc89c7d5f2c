package display

import (
	"fmt"
	"strconv"
)

// footerTop is where the last line of small text starts.
const footerTop = Height - 9

// Invitation asks for a finger.
type Invitation struct {
	// Footer is one line of small text.
	Footer string
	// Alert makes the footer stand out.
	Alert bool
	// Tick counts tenths of a second, and moves the picture.
	Tick int
	// Resting dims the screen and lets a smaller picture wander over it, so that the OLED does not burn in.
	Resting bool
}

// Draw implements Screen.
func (s Invitation) Draw() *Picture {
	p := &Picture{dim: s.Resting, scene: "invitation " + s.Footer}
	if s.Resting {
		const w, h = 92, 26
		bottom := Height
		if s.Footer != "" {
			bottom = footerTop - 2
			p.write(small, bounce(s.Tick/20, Width-small.width(s.Footer)), footerTop-bounce(s.Tick/70, 2), s.Footer)
		}
		x, y := bounce(s.Tick/20, Width-w), bounce(s.Tick/30, bottom-h)
		p.stamp(x, y+5, fullHeart)
		p.write(bold, x+23, y, "Put a finger")
		p.write(bold, x+23, y+bold.leading, "in the clip")
		return p
	}

	// The finger slides in, stays, and starts again.
	const slide, fingerBottom = 16, 50
	x := 2 + bounce(s.Tick/25, 4)
	top := 8 + min(max(slide-2*(s.Tick%25), 0), slide)
	p.stamp(x, 1, clipIcon)
	p.stamp(x+(clipIcon.width()-fingerIcon.width())/2, top, fingerIcon[:min(len(fingerIcon), fingerBottom-top)])
	p.write(small, x+42, 4, "PULSE CHECK")
	p.write(bold, x+42, 19, "Put a finger")
	p.write(bold, x+42, 34, "in the clip")
	if s.Alert {
		p.plate(0, footerTop-2, Width, 11)
	}
	p.centre(small, Width/2, footerTop, s.Footer)
	return p
}

// bounce goes from 0 to limit and back as step grows.
func bounce(step, limit int) int {
	if limit <= 0 {
		return 0
	}
	step %= 2 * limit
	return min(step, 2*limit-step)
}

// Measurement shows a measurement as it runs.
type Measurement struct {
	// BPM is the live rate, or 0 while there is none.
	BPM int
	// Beat fills the heart.
	Beat bool
	// Wave is the pulse from -127 to 127, newest last. Only its last WaveLength points are drawn.
	Wave       [Width]int8
	WaveLength int
	// Elapsed and Total are in seconds.
	Elapsed, Total float64
	// Coaching, if set, takes the wave's place.
	Coaching string
}

// Draw implements Screen.
func (s Measurement) Draw() *Picture {
	done := 0.0
	if s.Total > 0 {
		done = min(max(s.Elapsed/s.Total, 0), 1)
	}
	p := &Picture{scene: fmt.Sprint("measurement ", int(done*3), s.BPM > 0, s.Coaching)}
	rate := "--"
	if s.BPM > 0 {
		rate = strconv.Itoa(s.BPM)
	}
	p.write(large, 68-large.width(rate), 0, rate)
	p.write(bold, 73, 22, "bpm")
	heart := smallHeart
	if s.Beat {
		heart = fullHeart
	}
	p.stamp(75, 2, heart)
	left := strconv.Itoa(int(max(s.Total-s.Elapsed, 0)+0.999)) + " s"
	p.write(small, Width-small.width(left), 25, left)

	if s.Coaching != "" {
		p.plate(0, 39, Width, 17)
		p.centre(bold.orSmall(s.Coaching, Width-4), Width/2, 42, s.Coaching)
	} else {
		p.wave(s.Wave[Width-min(max(s.WaveLength, 0), Width):])
	}

	for x := 0; x < Width; x += 2 {
		p.light(x, Height-2)
	}
	p.fill(0, Height-3, int(done*Width), 3)
	return p
}

// wave joins the points with a line that ends at the right edge.
func (p *Picture) wave(points []int8) {
	const middle, reach = 47, 11
	row := func(i int) int { return middle - int(points[max(i, 0)])*reach/127 }
	for i := range points {
		from, to := row(i-1), row(i)
		p.fill(Width-len(points)+i, min(from, to), 1, max(from, to)-min(from, to)+1)
	}
}

// Message is a title over a few words: a fault, or why there is no result.
type Message struct {
	Title string
	// Text is wrapped, in the largest letters that fit. A newline breaks a line.
	Text   string
	Footer string
	// Tick counts tenths of a second. With Resting it moves the words, which are dimmed, to spare the OLED.
	Tick    int
	Resting bool
}

// Draw implements Screen.
func (s Message) Draw() *Picture {
	p := &Picture{dim: s.Resting, scene: s.Title + s.Text + s.Footer}
	const titleHeight = 16
	bottom := Height
	if s.Footer != "" {
		bottom = footerTop - 1
	}
	face, lines := bold, bold.wrap(s.Text, Width)
	if len(lines)*bold.leading > bottom-titleHeight {
		face, lines = small, small.wrap(s.Text, Width)
	}
	spare := bottom - titleHeight - len(lines)*face.leading
	titleTop, top := 2, titleHeight+1+max(spare, 0)/2
	if s.Resting {
		titleTop = bounce(s.Tick/30, spare+3)
		top = titleTop + titleHeight - 2
	} else {
		p.plate(0, 0, Width, titleHeight-1)
	}
	line := func(f font, y int, text string) {
		if s.Resting {
			p.write(f, bounce(s.Tick/20, Width-f.width(text)), y, text)
		} else {
			p.centre(f, Width/2, y, text)
		}
	}
	line(bold.orSmall(s.Title, Width-4), titleTop, s.Title)
	for i, text := range lines {
		line(face, top+i*face.leading, text)
	}
	line(small, footerTop, s.Footer)
	return p
}

// TestPattern shows whether a panel is wired and set rightly: all four sides of the frame must be whole, with
// nothing outside them. The wrong controller setting shifts the picture by two columns.
type TestPattern struct{}

// Draw implements Screen.
func (TestPattern) Draw() *Picture {
	p := &Picture{scene: "test pattern"}
	p.fill(0, 0, Width, 1)
	p.fill(0, Height-1, Width, 1)
	p.fill(0, 0, 1, Height)
	p.fill(Width-1, 0, 1, Height)
	p.centre(bold, Width/2, 7, "ppgbox test")
	p.centre(small, Width/2, 24, "Is the frame whole")
	p.centre(small, Width/2, 34, "on all four sides?")
	for x := 4; x < Width-4; x += 8 {
		p.fill(x, 48, 4, 4)
		p.fill(x+4, 52, 4, 4)
		p.fill(x, 56, 4, 4)
	}
	return p
}
