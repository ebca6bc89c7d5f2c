package tracefile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/ppgbox/ppgbox/internal/lazy"
)

// line is one row of a file, without its line ending.
type line struct {
	text   string
	number int
	// open marks a last line with no line ending, which may have been cut short.
	open bool
}

const (
	// minVector is the fewest numbers that make a lone line a row vector.
	minVector = 50
	// maxCellBreaks is the most line breaks inside quotes.
	maxCellBreaks = 20
	transposeHint = "a trace has one sample on each line, or all on one line, so transpose a table that runs sideways"
)

// lineReader splits text at any line ending. It gives each cell of a row vector as a line of its own.
type lineReader struct {
	scanner     *bufio.Scanner
	ended, read int // line endings and lines so far
	open        bool
	// vectorLine is the number of the line that is a row vector, or 0.
	vectorLine int
	vectorGap  separator
}

func newLineReader(text io.Reader) (*lineReader, error) {
	buffered := bufio.NewReaderSize(text, maxLineBytes)
	head, err := buffered.Peek(maxLineBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	r := &lineReader{scanner: bufio.NewScanner(buffered)}
	r.scanner.Buffer(nil, maxLineBytes)
	r.scanner.Split(r.split)
	// A row vector is the only long row of numbers in sight, with nothing below it but comments.
	lines := strings.Split(strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(string(head)), "\n")
	for i, text := range lines {
		switch {
		case isComment(text), strings.TrimSpace(text) == "":
		case r.vectorLine > 0:
			r.vectorLine, r.vectorGap = 0, 0
			return r, nil
		case len(text) >= 2*minVector:
			if gap, values := findSeparator(lines[i : i+1]); values >= minVector {
				r.vectorLine, r.vectorGap = i+1, gap
			}
		}
	}
	return r, nil
}

func (r *lineReader) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	ends := "\r\n"
	if r.ended+1 == r.vectorLine {
		ends += string(r.vectorGap)
	}
	end := bytes.IndexAny(data, ends)
	switch {
	case end < 0 && atEOF && len(data) > 0:
		r.open = true
		return len(data), bytes.TrimRight(data, "\x00\x1a"), nil // Loggers and DOS pad a file's end.
	case end < 0, data[end] == '\r' && len(data) < end+3 && !atEOF:
		return 0, nil, nil
	case data[end] == '\r' || data[end] == '\n':
		r.ended++
	}
	// CR CR LF is what a program makes by writing CRLF in Windows' text mode.
	for _, ending := range [...]string{"\r\n", "\r\r\n"} {
		if bytes.HasPrefix(data[end:], []byte(ending)) {
			return end + len(ending), data[:end], nil
		}
	}
	return end + 1, data[:end], nil
}

// next returns the next row. A quoted cell with line breaks in it stays in one row.
func (r *lineReader) next() (line, error) {
	l, err := r.physical()
	for breaks := 0; err == nil && endsInQuote(l.text); breaks++ {
		more, err := r.physical()
		switch {
		case errors.Is(err, io.EOF) && breaks == 0:
			l.open = true
			return l, nil
		case errors.Is(err, io.EOF), breaks == maxCellBreaks:
			return line{}, errorAt(l.number, "a quote opens here and is never closed; close it or delete it")
		case err != nil:
			return line{}, err
		}
		l.text, l.open = l.text+" "+more.text, more.open
	}
	return l, err
}

func (r *lineReader) physical() (line, error) {
	number := r.ended + 1
	scanned, err := r.scanner.Scan(), r.scanner.Err()
	switch r.read++; {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, errorAt(number, "the line is longer than the limit of %d KiB; %s", maxLineBytes>>10, transposeHint)
	case err != nil:
		return line{}, err
	case !scanned:
		return line{}, io.EOF
	case r.read > maxLines:
		return line{}, errorAt(number, "the limit is %d million lines; split the file", maxLines/1_000_000)
	case r.vectorLine > 0 && number > r.vectorLine && len(bytes.TrimSpace(r.scanner.Bytes())) > 0 && !isComment(r.scanner.Text()):
		return line{}, errorAt(number, "a second row follows a row of samples; %s", transposeHint)
	}
	return line{decodeLine(r.scanner.Bytes()), number, r.open}, nil
}

// head reads the lines from which the layout is worked out.
func (r *lineReader) head() (lines []line, err error) {
	for size := 0; len(lines) < headLines && size < headBytes; size += len(lines[len(lines)-1].text) {
		l, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		lines = append(lines, l)
	}
	return lines, nil
}

// endsInQuote reports whether a cell opens with a quote that the line does not close.
func endsInQuote(text string) bool {
	if strings.Count(text, `"`)%2 == 0 || isComment(text) {
		return false
	}
	inside := false
	for i := range len(text) {
		if text[i] == '"' {
			inside = !inside && (i == 0 || strings.IndexByte(",;\t|\"", text[i-1]) >= 0)
		}
	}
	return inside
}

var spreadsheetFault = lazy.Regexp(`^#(N/A|VALUE!|DIV/0!|REF!|NUM!|NAME\?|NULL!)`)

// isComment reports whether a line is set apart as a remark. A spreadsheet's #N/A or #VALUE! is a cell.
func isComment(text string) bool {
	text = strings.TrimLeft(text, " \t\"")
	return strings.HasPrefix(text, "//") || strings.HasPrefix(text, "%") || strings.HasPrefix(text, "#") && !spreadsheetFault().MatchString(text)
}
