package tracefile

import (
	"slices"
	"strings"
)

// findHeader looks through the lines above the samples for the one that names the columns best.
func (l *layout) findHeader(lines []line, columnsGiven bool) error {
	at, bestKnown := -1, 0
	var misfit error
	adjacent := l.start - 1
	for adjacent >= 0 && (isFiller(lines[adjacent].text) || isComment(lines[adjacent].text)) {
		adjacent--
	}
	for i, candidate := range lines {
		if i < len(lines)-maxHeaderSearch {
			continue
		}
		cells, fit := l.headerCells(candidate.text)
		names, known := make([]name, len(cells)), 0
		for k, cell := range cells {
			if names[k] = parseName(cell); names[k].role != roleUnknown && !names[k].loose {
				known++
			}
		}
		switch {
		case !fit:
			if known >= 2 && i == adjacent && !columnsGiven {
				misfit = errorAt(candidate.number, "the header has %d names but the rows have %d cells; if commas are both separators and decimal marks, save with semicolons, or else give --time-column and --signal-column by number", len(cells), l.width)
			}
		case known > 0 && known >= bestKnown, i == adjacent && at < 0 && len(cells) == l.width:
			// Below a header, a line that names no signal and no time outright holds the units.
			if at >= 0 && i == at+1 && isUnitRow(cells) {
				continue
			}
			at, bestKnown, l.names = i, known, names
		}
	}
	if at < 0 {
		return misfit
	}
	l.header, l.start = lines[at], at+1
	for l.start < len(lines) && isFiller(lines[l.start].text) {
		l.start++
	}
	if l.start < len(lines) && !isComment(lines[l.start].text) {
		if cells, _ := l.headerCells(lines[l.start].text); isUnitRow(cells) {
			for i := range l.names {
				l.names[i].takeUnit(cellAt(cells, i))
			}
			l.start++
		}
	}
	return nil
}

// isFiller reports whether a line is blank, or a rule drawn under a heading.
func isFiller(text string) bool { return strings.Trim(text, " \t,;|\"-=_+*") == "" }

// isUnitRow reports whether a line of text gives units: some cell is a unit of time, a time format, or in brackets.
func isUnitRow(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		cell = strings.ToLower(cell)
		return unitNamed(cell) != nil || strings.Contains(cell, "mm:ss") || strings.IndexAny(cell, "([") == 0 || among("mv v au a.u. nu", cell)
	})
}

// headerCells splits a line that may be the header, and reports whether it has a name for each column.
// A line with a value in it is not one. A header may be a comment, and may have a separator of its own.
func (l *layout) headerCells(text string) (cells []string, fit bool) {
	comment := isComment(text)
	if comment {
		text = strings.TrimLeft(text, " #/%")
	}
	cells = l.separator.split(nil, text)
	if slices.ContainsFunc(cells, isValue) || len(cells) > maxColumns {
		return nil, false
	}
	// Columns on the right may be empty in most rows.
	if len(cells) == l.width || len(cells) > l.width && l.separator != spaces && !comment {
		return cells, true
	}
	bySpaces := spaces.split(nil, text)
	others := [][]string{bySpaces, joinWords(bySpaces), separator(',').split(nil, text), separator(';').split(nil, text)}
	if i := slices.IndexFunc(others, func(other []string) bool { return len(other) == l.width }); i >= 0 && (l.separator == spaces || len(cells) == 1) {
		// A title can have as many words as there are columns.
		if !slices.ContainsFunc(others[i], func(cell string) bool { return parseName(cell).role == roleUnknown }) || l.separator == spaces {
			return others[i], true
		}
	}
	return cells, false
}
