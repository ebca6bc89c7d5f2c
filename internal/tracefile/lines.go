package tracefile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// line is one row of a file, without its line ending.
type line struct {
	text   string
	number int
	// open marks a last line with no line ending, which may have been cut short.
	open bool
}

// lineError is a fault at one line. Reader puts the file's name before it.
type lineError struct {
	line int
	text string
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %s", e.line, e.text) }

func errorAt(line int, format string, args ...any) error {
	return &lineError{line, fmt.Sprintf(format, args...)}
}

// excerpt quotes a file's text for a message: short, and with nothing that a terminal would act on.
func excerpt(text string) string {
	const most = 48
	if utf8.RuneCountInString(text) > most {
		return fmt.Sprintf("%.*q...", most, text)
	}
	return fmt.Sprintf("%q", text)
}

// lineReader splits text at any line ending, and can look ahead.
type lineReader struct {
	scanner *bufio.Scanner
	count   int
	open    bool
	ahead   []line
	// err is what ended the look-ahead. It is returned in its turn.
	err error
}

func newLineReader(text io.Reader) *lineReader {
	r := &lineReader{scanner: bufio.NewScanner(text)}
	r.scanner.Buffer(make([]byte, maxLineBytes), maxLineBytes)
	r.scanner.Split(r.split)
	return r
}

func (r *lineReader) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	end := 0
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	if end == len(data) {
		if r.open = atEOF && end > 0; r.open {
			return end, data, nil
		}
		return 0, nil, nil
	}
	// CR CR LF is what a program makes by writing CRLF in Windows' text mode.
	for _, ending := range [...]string{"\n", "\r\n", "\r\r\n"} {
		rest := data[end:min(end+len(ending), len(data))]
		if string(rest) == ending {
			return end + len(ending), data[:end], nil
		}
		if !atEOF && strings.HasPrefix(ending, string(rest)) {
			return 0, nil, nil
		}
	}
	return end + 1, data[:end], nil
}

// peek returns the first lines of the file, from which its layout is worked out.
func (r *lineReader) peek() []line {
	for size := 0; len(r.ahead) < peekLines && size < peekBytes; {
		var l line
		if l, r.err = r.read(); r.err != nil {
			break
		}
		r.ahead = append(r.ahead, l)
		size += len(l.text)
	}
	return r.ahead
}

func (r *lineReader) next() (line, error) {
	if len(r.ahead) > 0 {
		l := r.ahead[0]
		r.ahead = r.ahead[1:]
		return l, nil
	}
	if r.err != nil {
		return line{}, r.err
	}
	return r.read()
}

// read returns the next row. A quoted cell with line breaks in it stays in one row.
func (r *lineReader) read() (line, error) {
	l, err := r.readPhysical()
	for breaks := 0; err == nil && endsInQuote(l.text); breaks++ {
		more, err := r.readPhysical()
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

func (r *lineReader) readPhysical() (line, error) {
	r.count++
	if r.count > maxLines {
		return line{}, errorAt(r.count, "the limit is %d million lines; split the file", maxLines/1_000_000)
	}
	scanned, err := r.scanner.Scan(), r.scanner.Err()
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, errorAt(r.count, "the line is longer than the limit of %d KiB; a trace has one sample on each line", maxLineBytes>>10)
	case err != nil:
		return line{}, err
	case !scanned:
		return line{}, io.EOF
	}
	// Joined files carry a byte-order mark inside. Loggers and DOS pad a file's end with NUL and Ctrl-Z.
	raw := bytes.TrimPrefix(r.scanner.Bytes(), []byte(byteOrderMark))
	for r.open && len(raw) > 0 && (raw[len(raw)-1] == 0 || raw[len(raw)-1] == 0x1a) {
		raw = raw[:len(raw)-1]
	}
	if !utf8.Valid(raw) {
		// Digits are the same in every code page, so a wrong guess here can only spoil a column's name.
		if raw, err = charmap.Windows1252.NewDecoder().Bytes(raw); err != nil {
			return line{}, err
		}
	}
	return line{string(raw), r.count, r.open}, nil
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

// isComment reports whether a line is set apart as a remark. A spreadsheet's #N/A or #VALUE! is a cell.
func isComment(text string) bool {
	text = strings.TrimLeft(text, " \t\"")
	if text == "" || text[0] != '#' {
		return strings.HasPrefix(text, "//") || strings.HasPrefix(text, "%")
	}
	for _, fault := range [...]string{"#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"} {
		if strings.HasPrefix(text, fault) {
			return false
		}
	}
	return true
}
