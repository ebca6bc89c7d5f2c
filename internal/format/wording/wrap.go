package wording

import (
	"strings"

	"golang.org/x/text/width"
)

// Columns is the width of terminal that all text fits.
const Columns = 80

// Wrap breaks text into lines of at most room columns: after a comma or a semicolon if one is near the end, which
// keeps a figure with its name and unit, otherwise between words, and within a word that is longer than a line.
func Wrap(text string, room int) []string {
	var lines []string
	for {
		end := fitting(text, room)
		if end == len(text) {
			return append(lines, text)
		}
		head := text[:end+1]
		if mark := max(strings.LastIndex(head, ", "), strings.LastIndex(head, "; ")); mark > end/2 {
			end = mark + 1
		} else if space := strings.LastIndexByte(head, ' '); space > 0 {
			end = space
		}
		lines, text = append(lines, text[:end]), strings.TrimPrefix(text[end:], " ")
	}
}

// fitting returns the length in bytes of the start of text that fits the room. It holds at least one character.
func fitting(text string, room int) int {
	for i, r := range text {
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			room--
		}
		if room--; room < 0 && i > 0 {
			return i
		}
	}
	return len(text)
}
