package display

import (
	"fmt"
	"strconv"
)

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
	// Advice, if set, takes the place of all but the progress bar.
	Advice   Phrase
	Language *Language
}

// Draw implements Screen.
func (s Measurement) Draw() *Picture {
	done := 0.0
	if s.Total > 0 {
		done = min(max(s.Elapsed/s.Total, 0), 1)
	}
	p := &Picture{scene: fmt.Sprint("measurement ", int(done*3), s.BPM > 0, s.Coaching, s.Advice, s.Language)}
	for x := 0; x < Width; x += 2 {
		p.light(x, Height-2)
	}
	p.fill(0, Height-3, int(done*Width), 3)
	if s.Advice != "" {
		p.depict(s.Advice.usage().pictogram, (Width-pictogramWidth)/2, 0, 0)
		p.say(twoLines, 0, pictogramHeight+1, s.Language.Text(s.Advice))
		return p
	}

	rate := "--"
	if s.BPM > 0 {
		rate = strconv.Itoa(s.BPM)
	}
	p.write(large, 68-large.width(rate), 0, rate)
	unit, _ := unitRoom.set(s.Language.Text(RateUnit))
	p.put(unit, Width-unitRoom.width, 34-unit.height)
	heart := "hollow-heart"
	if s.Beat {
		heart = "heart"
	}
	p.stamp(74, 2, drawings()[heart])
	left, _ := secondsRoom.set(s.Language.Count(secondsLeft, int(max(s.Total-s.Elapsed, 0)+0.999)))
	p.put(left, Width-left.width, 2)

	if s.Coaching != "" {
		p.plate(0, 39, Width, 17)
		p.say(resultLine, 2, 41, s.Coaching)
	} else {
		p.wave(s.Wave[Width-min(max(s.WaveLength, 0), Width):])
	}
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

// Message is a title over a few words, in the letters of English. [Advice] has pictures and languages.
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
