package camera

import (
	"bytes"
	"strings"
	"unicode"
)

const maxLine = 512

// lineWriter passes a program's output on line by line. It cuts long lines short, so memory stays bounded, and
// drops control characters, so a line is safe to print.
type lineWriter struct {
	each func(line string)
	line []byte
}

func (w *lineWriter) Write(p []byte) (int, error) {
	for part := range bytes.Lines(p) {
		w.line = append(w.line, part[:min(len(part), maxLine-len(w.line))]...)
		if part[len(part)-1] == '\n' {
			w.each(printable(string(w.line)))
			w.line = w.line[:0]
		}
	}
	return len(p), nil
}

func printable(s string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return -1
	}, s))
}
