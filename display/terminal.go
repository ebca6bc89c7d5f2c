package display

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"golang.org/x/term"
)

// Terminal shows pictures as text, pixel for pixel. On a terminal it redraws one picture in place, or says that the
// window is too small; to a file or a pipe it writes a picture whenever the scene changes.
// Its methods are safe for concurrent use.
type Terminal struct {
	out io.Writer
	// size reports the window's columns and rows. It is nil for a file or a pipe.
	size func() (columns, rows int)

	mu    sync.Mutex
	last  *Picture
	lines []string // what stands on the terminal above the cursor
	// columns and rows are the size of the window when lines were drawn. watch looks for a change in it.
	columns, rows int
	watch         *time.Timer
}

// watchGap is how soon a resized window is drawn again, though the picture stands still.
const watchGap = 250 * time.Millisecond

// NewTerminal returns a panel that writes to out.
func NewTerminal(out io.Writer) *Terminal {
	t := &Terminal{out: out}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" && enableEscapes(file) {
		t.size = func() (int, int) {
			columns, rows, err := term.GetSize(int(file.Fd()))
			if err != nil || columns == 0 {
				return 80, 24
			}
			return columns, rows
		}
	}
	return t
}

// Show implements Panel.
func (t *Terminal) Show(p *Picture) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	newScene := t.last == nil || t.last.scene != p.scene
	t.last = new(*p)
	if t.size != nil {
		return t.redraw()
	}
	if !newScene {
		return nil
	}
	_, err := io.WriteString(t.out, p.String())
	return err
}

// Above returns a writer for whole lines of text that must not tear the picture. They go to w, which may be
// another stream to the same terminal, and the picture moves below them.
func (t *Terminal) Above(w io.Writer) io.Writer { return above{t, w} }

type above struct {
	terminal *Terminal
	out      io.Writer
}

func (a above) Write(text []byte) (int, error) {
	t := a.terminal
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.lines) == 0 {
		return a.out.Write(text)
	}
	fmt.Fprint(t.out, t.rewind(t.size()), "\x1b[J")
	t.lines = nil
	n, err := a.out.Write(text)
	if err != nil {
		return n, err
	}
	return n, t.redraw()
}

// Close leaves the last picture where it is.
func (t *Terminal) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lines = nil
	if t.watch != nil {
		t.watch.Stop()
		t.watch = nil
	}
	return nil
}

func (t *Terminal) checkSize() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.watch == nil {
		return
	}
	if columns, rows := t.size(); columns != t.columns || rows != t.rows {
		_ = t.redraw() // the next Show meets the same fault, and reports it
	}
	t.watch.Reset(watchGap)
}

// rewind takes the cursor to where the lines begin. If the window has shrunk past them it has folded or scrolled
// them, by rules of its own, so they are forgotten and the whole window is used.
func (t *Terminal) rewind(columns, rows int) string {
	if len(t.lines) == 0 {
		return ""
	}
	folded := slices.ContainsFunc(t.lines, func(line string) bool { return utf8.RuneCountInString(line) > columns })
	if folded || rows <= len(t.lines) && rows < t.rows {
		t.lines = nil
		return "\x1b[H"
	}
	return fmt.Sprintf("\r\x1b[%dA", len(t.lines))
}

// view is the picture in the largest form that a window holds with a row for the cursor, or else a plea for room.
func (p *Picture) view(columns, rows int) []string {
	const leastColumns, leastRows = Width/2 + 2, Height/4 + 3
	switch {
	case columns >= Width+2 && rows >= Height/2+3:
		return p.text(halfBlocks)
	case columns >= leastColumns && rows >= leastRows:
		return p.text(braille)
	}
	var lines []string
	plea := fmt.Sprintf("Window too small for the screen: enlarge it from %dx%d to %dx%d.", columns, rows, leastColumns, leastRows)
	for word := range strings.FieldsSeq(plea) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= columns {
			lines[last] += " " + word
		} else {
			lines = append(lines, word[:min(len(word), columns)])
		}
	}
	return lines[:min(len(lines), max(rows-1, 1))]
}

// redraw rewrites the lines that changed. It leaves no mode set, so a killed program leaves a sound terminal.
func (t *Terminal) redraw() error {
	columns, rows := t.size()
	lines := t.last.view(columns, rows)
	var out bytes.Buffer
	out.WriteString("\x1b[?7l") // a window that narrows meanwhile cuts lines instead of wrapping them
	out.WriteString(t.rewind(columns, rows))
	if len(lines) != len(t.lines) || columns != t.columns || rows != t.rows {
		out.WriteString("\x1b[J")
		t.lines = make([]string, len(lines))
	}
	for i, line := range lines {
		if line != t.lines[i] {
			out.WriteString(line)
		}
		out.WriteByte('\n')
	}
	out.WriteString("\x1b[?7h")
	t.lines, t.columns, t.rows = lines, columns, rows
	if t.watch == nil {
		t.watch = time.AfterFunc(watchGap, t.checkSize)
	}
	_, err := t.out.Write(out.Bytes())
	return err
}

// cell is a way to put several pixels in one character.
type cell struct {
	width int
	// bits gives each pixel's bit, row by row.
	bits  []int
	glyph func(bits int) rune
}

var (
	halfBlocks = cell{1, []int{1, 2}, func(bits int) rune { return [...]rune{' ', '▀', '▄', '█'}[bits] }}
	braille    = cell{2, []int{1, 8, 2, 16, 4, 32, 64, 128}, func(bits int) rune { return rune(0x2800 + bits) }}
)

// text draws the picture in a frame.
func (p *Picture) text(c cell) []string {
	edge := strings.Repeat("─", Width/c.width)
	lines := []string{"┌" + edge + "┐"}
	for y := 0; y < Height; y += len(c.bits) / c.width {
		line := append(make([]rune, 0, Width+2), '│')
		for x := 0; x < Width; x += c.width {
			bits := 0
			for i, bit := range c.bits {
				bits += bit * int(p.bit(x+i%c.width, y+i/c.width))
			}
			line = append(line, c.glyph(bits))
		}
		lines = append(lines, string(append(line, '│')))
	}
	return append(lines, "└"+edge+"┘")
}

// String draws the picture with block characters, two rows to a line.
func (p *Picture) String() string { return strings.Join(p.text(halfBlocks), "\n") + "\n" }
