package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/ppgbox/ppgbox/internal/format/wording"
)

// How often progress is shown. Quick work shows none.
const (
	progressFirst      = time.Second
	progressOnTerminal = 250 * time.Millisecond
	progressInLog      = 5 * time.Second
)

// progress says how far slow work has come: on one line of a terminal, or line by line in a log.
type progress struct {
	out      io.Writer
	terminal bool
	name     string
	due      time.Time
	// position is the last second of the recording that update has seen.
	position int
	width    int
}

func newProgress(name string) *progress {
	const longest = 40 // so that the line does not wrap
	if runes := []rune(name); len(runes) > longest {
		name = "..." + string(runes[len(runes)-longest:])
	}
	return &progress{out: os.Stderr, terminal: term.IsTerminal(int(os.Stderr.Fd())), name: name, due: time.Now().Add(progressFirst)}
}

// update takes the position in the recording, and its length if that is known.
func (p *progress) update(seconds float64, length time.Duration) {
	if int(seconds) == p.position {
		return
	}
	p.position = int(seconds)
	text := "read " + wording.Duration(seconds)
	if length > 0 {
		text += fmt.Sprintf(" (%.0f%%)", min(100*seconds/length.Seconds(), 100))
	}
	p.show(text)
}

// show prints the name and the text, if a line is due.
func (p *progress) show(text string) {
	if time.Now().Before(p.due) {
		return
	}
	text = p.name + ": " + text
	if !p.terminal {
		fmt.Fprintln(p.out, text)
		p.due = time.Now().Add(progressInLog)
		return
	}
	p.width = max(p.width, utf8.RuneCountInString(text))
	fmt.Fprintf(p.out, "\r%-*s", p.width, text)
	p.due = time.Now().Add(progressOnTerminal)
}

func (p *progress) clear() {
	if p.width > 0 {
		fmt.Fprint(p.out, "\r", strings.Repeat(" ", p.width), "\r")
	}
}
