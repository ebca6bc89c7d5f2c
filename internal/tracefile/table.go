package tracefile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ppgbox/ppgbox/pipeline"
)

// table reads a trace saved as text.
type table struct {
	lines     *lineReader
	separator separator
	header    string
	// width is the usual number of cells in a row, and widest the most that the header allows.
	width, widest int
	signals       []*column
	timing        timing
	tags          Tags
	inferred      []string

	cells  []string
	clock  clockColumn
	blanks blankRows
	spread spreader
	ended  bool

	// rows counts the rows so far, with those whose sample is missing.
	rows, samples int
	// shortestEnd is the length of the shortest last cell so far.
	shortestEnd int
	cutLine     int
	lastLine    int

	timed       bool
	first, last time.Duration
	lastStamp   string
}

func openTable(file *bufio.Reader, options Options) (*table, error) {
	text, err := decodeText(file)
	if err != nil {
		return nil, err
	}
	t := &table{lines: newLineReader(text), shortestEnd: maxLineBytes, blanks: blankRows{meaning: options.BlankRows}}
	head := t.lines.peek()
	if err := t.lines.err; err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	l, err := findLayout(head, options)
	if err != nil {
		return nil, err
	}
	if err := t.chooseColumns(&l, options); err != nil {
		if errors.As(err, new(*lineError)) {
			return nil, err
		}
		return nil, errorAt(l.rows[0].number, "%v", err)
	}
	t.tags = readTags(head[:l.start])
	t.lines.ahead = head[l.start:]
	t.separator, t.header, t.width, t.widest = l.separator, l.header.text, l.width, max(l.width, len(l.names))
	t.spread = newSpreader(t.timing.pace)
	return t, nil
}

func (t *table) next() (pipeline.Sample, error) {
	for {
		if sample, ok := t.spread.take(); ok {
			// Each stamp was within the limit, but rows that share one are spread beyond it.
			if sample.T > maxDuration.Seconds() {
				return sample, errorAt(t.lastLine, "the recording passes %v; split the file, or check --time-unit", errTooLong)
			}
			return sample, nil
		}
		if t.ended {
			return pipeline.Sample{}, io.EOF
		}
		l, err := t.lines.next()
		switch {
		case errors.Is(err, io.EOF):
			err = t.end()
		case err == nil:
			err = t.readLine(l)
		}
		if err != nil {
			return pipeline.Sample{}, err
		}
	}
}

func (t *table) end() error {
	t.ended = true
	t.spread.flush()
	if t.samples == 0 {
		return errorAt(max(t.lastLine, 1), "no row up to here has a number in each of columns %s; choose the signal with --signal-column", list(t.signals))
	}
	return t.blanks.check(t.rows)
}

func (t *table) readLine(l line) error {
	if isComment(l.text) || t.header != "" && l.text == t.header {
		return nil
	}
	t.lastLine = l.number
	t.cells = t.separator.split(t.cells[:0], l.text)
	if len(t.cells) == 0 {
		if t.timing.column == nil && t.rows > 0 {
			t.blanks.add(l, t.width)
		}
		return nil
	}
	t.rows += t.blanks.settle()
	err := t.readRow(l)
	// Nothing tells a line that was cut from a damaged one, except that the file ends inside it.
	if err != nil && l.open && t.samples > 0 && !errors.Is(err, errTooLong) && t.couldBeCut() {
		t.cutLine = l.number
		return nil
	}
	return err
}

// couldBeCut reports whether the row's fault may lie in its end alone.
func (t *table) couldBeCut() bool {
	last := t.cells[len(t.cells)-1]
	return len(t.cells) <= t.widest && strings.Trim(last, "0123456789+-.,:/ eET\"") == ""
}

var (
	errTooLong = fmt.Errorf("the limit of %d hours", maxDuration/time.Hour)
	errCut     = errors.New("cut short")
)

func (t *table) readRow(l line) error {
	if t.samples > 0 && l.open && t.looksCut() {
		return errCut
	}
	// With spaces for separators, an absent cell moves the others under the wrong names.
	short := t.separator == spaces && len(t.cells) < t.width
	if len(t.cells) > t.widest && slices.ContainsFunc(t.cells[t.widest:], isValue) {
		return errorAt(l.number, "%s has %d cells where other rows have %d; correct the line, or start it with #", excerpt(l.text), len(t.cells), t.width)
	}
	var v [3]float64
	missing := short
	for i, c := range t.signals {
		cell := cellAt(t.cells, c.index)
		if isMissing(cell) {
			missing = true
			continue
		}
		var err error
		if v[i], err = c.mark.float(cell); err != nil {
			return errorAt(l.number, "%s in %v %v", excerpt(cell), c, err)
		}
	}
	if len(t.signals) == 1 {
		v[1], v[2] = v[0], v[0]
	}
	stamp, known, err := t.readStamp(l, short)
	if err != nil {
		return err
	}
	t.rows++
	if !known {
		return nil
	}
	if !missing {
		t.samples++
		t.shortestEnd = min(t.shortestEnd, len(t.cells[len(t.cells)-1]))
	}
	if t.spread.add(stamp, pipeline.Sample{R: v[0], G: v[1], B: v[2]}, missing) > maxSharedStamp {
		return errorAt(l.number, "the time has stood at %s for %d rows; cut the file before the clock stopped, or give --rate HZ --time-column none", excerpt(t.lastStamp), maxSharedStamp)
	}
	return nil
}

// looksCut reports whether a last line with no line ending stops in, or before, a cell that is used.
// A cut number is still a number, so it is known only by being shorter than all those above it.
func (t *table) looksCut() bool {
	end := len(t.cells) - 1
	used := append(slices.Clone(t.signals), t.timing.column)
	return slices.ContainsFunc(used, func(c *column) bool {
		return c != nil && (c.index > end || c.index == end && (end < t.width-1 || len(t.cells[end]) < t.shortestEnd))
	}) && t.couldBeCut()
}

// readStamp returns the row's time in seconds from the first row, unless its time is missing.
func (t *table) readStamp(l line, short bool) (stamp float64, known bool, err error) {
	c, unit := t.timing.column, t.timing.unit
	if c == nil {
		if stamp = float64(t.rows) / unit.divisor; stamp > maxDuration.Seconds() {
			return 0, false, fmt.Errorf("line %d: the recording passes %w; split the file, or check --rate", l.number, errTooLong)
		}
		return stamp, true, nil
	}
	cell := cellAt(t.cells, c.index)
	if isMissing(cell) || short && !slices.ContainsFunc(t.cells, func(cell string) bool { return !isValue(cell) }) {
		return 0, false, nil
	}
	var at time.Duration
	if c.clock {
		at, err = t.clock.read(cell)
	} else {
		var nanoseconds int64
		nanoseconds, err = c.mark.scaled(cell, unit.power)
		at = time.Duration(nanoseconds)
	}
	if err != nil {
		return 0, false, errorAt(l.number, "%s in %v %v", excerpt(cell), c, err)
	}
	if !t.timed {
		t.timed, t.first, t.last = true, at, at
	}
	if at < t.last {
		return 0, false, errorAt(l.number, "time runs backwards, from %s to %s; sort the rows by time, split the file where the clock restarts, or give --rate HZ --time-column none",
			excerpt(t.lastStamp), excerpt(cell))
	}
	if stamp = float64(at-t.first) / 1e9 / unit.divisor; stamp > maxDuration.Seconds() {
		return 0, false, fmt.Errorf("line %d: time goes from %s to %s, past %w from the first sample; split the file there", l.number, excerpt(t.lastStamp), excerpt(cell), errTooLong)
	}
	t.last, t.lastStamp = at, cell
	return stamp, true, nil
}

func (t *table) notes() []string {
	notes := slices.Clone(t.inferred)
	if t.timing.note != "" {
		notes = append(notes, t.timing.note)
	}
	if t.spread.coarse() {
		note := fmt.Sprintf("the clock ticks every %.3g s and repeats stamps, so samples are taken as evenly spaced (%.4g a second)", t.timing.tick, 1/t.timing.period)
		if t.timing.tick > gapSlack {
			note += "; rhythm and variability are right only if they were"
		}
		notes = append(notes, note)
	}
	if missing := t.rows - t.samples; missing > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d samples are missing, and left as gaps", missing, t.rows))
	}
	notes = append(notes, t.blanks.notes()...)
	if t.cutLine > 0 {
		notes = append(notes, fmt.Sprintf("line %d looks cut short, and is left out", t.cutLine))
	}
	return notes
}
