package tracefile

import (
	"fmt"
	"strings"
)

// BlankRows says what a blank row means in a file with no time column, where rows are the only clock.
type BlankRows string

// The meanings. With neither, a row of empty cells is a missing sample and an empty line is skipped.
const (
	SkipBlanks    BlankRows = "skip"
	MissingBlanks BlankRows = "missing"
)

// Past these shares of the rows, a wrong guess at what blank rows mean would change the rate too much to risk.
const (
	// A spreadsheet saves an empty cell of a lone column as an empty line.
	mostEmptyLines = 0.01
	// Rows of empty cells are missing samples, unless they are so many that they may be spacing.
	mostEmptyCells = 0.25
)

// blankRows counts the blank rows between samples. Those after the last sample never count.
type blankRows struct {
	meaning   BlankRows
	firstLine int
	// pending are the rows since the last sample.
	pending, total struct{ lines, cells int }
	// spaced counts the samples that have an empty line just before them.
	spaced, samples int
}

func (b *blankRows) add(l line, width int) {
	switch {
	case strings.Trim(l.text, " ") != "":
		b.pending.cells++
	case width == 1:
		b.pending.lines++
	default:
		return
	}
	if b.firstLine == 0 {
		b.firstLine = l.number
	}
}

// settle is called at each row that is not blank. It returns how many samples are missing before it.
func (b *blankRows) settle() (missing int) {
	lines, cells := b.pending.lines, b.pending.cells
	b.pending.lines, b.pending.cells = 0, 0
	b.total.lines, b.total.cells = b.total.lines+lines, b.total.cells+cells
	b.spaced, b.samples = b.spaced+min(lines, 1), b.samples+1
	switch b.meaning {
	case SkipBlanks:
		return 0
	case MissingBlanks:
		return lines + cells
	}
	return cells
}

func (b *blankRows) doubleSpaced() bool { return b.spaced == b.samples-1 && b.total.lines == b.spaced }

func (b *blankRows) check(rows int) error {
	tooManyLines := float64(b.total.lines) > mostEmptyLines*float64(rows) && !b.doubleSpaced()
	if b.meaning == "" && (tooManyLines || float64(b.total.cells) > mostEmptyCells*float64(rows)) {
		return errorAt(b.firstLine, "this is the first of %d blank rows, and with no time column they may be missing samples or only spacing; give --blank-rows missing or --blank-rows skip",
			b.total.lines+b.total.cells)
	}
	return nil
}

func (b *blankRows) notes() []string {
	if b.meaning != "" || b.total.lines == 0 {
		return nil
	}
	return []string{fmt.Sprintf("blank rows skipped: %d; give --blank-rows missing if they are missing samples", b.total.lines)}
}
