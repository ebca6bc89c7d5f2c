package tracefile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// layout is how a file is arranged, as its first lines show.
type layout struct {
	separator separator
	// header has no text in a file with no column names.
	header line
	names  []name
	// start is the index, in the lines given, of the first that may hold a sample.
	start int
	// rows are the lines that hold samples, and width is their usual number of cells.
	rows  []row
	width int
}

type row struct {
	line
	cells []string
}

// mostStrayRows is how many lines of numbers may stand above a header and still be part of a title.
const mostStrayRows = 5

// structured matches how JSON and markup open, and not a title or a time in brackets.
var structured = regexp.MustCompile(`(?i)^\s*(\{\s*("|$)|\[\s*([\[{]|-?[\d.]+,|$)|<(\?xml|!doctype|html|table))`)

func findLayout(lines []line, options Options) (layout, error) {
	if len(lines) > 0 && structured.MatchString(lines[0].text) {
		return layout{}, errorAt(1, "this looks like JSON, XML or a web page; save the samples as CSV, one on each line")
	}
	l := layout{separator: findSeparator(lines, options)}
	var all []row
	for _, each := range lines {
		if !isComment(each.text) {
			all = append(all, row{each, l.separator.split(nil, each.text)})
		}
	}
	numeric := l.findShape(all)
	l.rows = slices.DeleteFunc(all, func(r row) bool { return !fits(r.cells, numeric) })
	if len(l.rows) == 0 {
		return l, noNumbers(lines)
	}
	indexOf := func(r row) int {
		return slices.IndexFunc(lines, func(each line) bool { return each.number == r.number })
	}
	l.start = indexOf(l.rows[0])
	err := l.findHeader(lines[:indexOf(l.rows[min(mostStrayRows, len(l.rows)-1)])], len(options.SignalColumns) > 0)
	l.rows = slices.DeleteFunc(l.rows, func(r row) bool { return r.number < lines[l.start].number })
	return l, err
}

func noNumbers(lines []line) error {
	for _, l := range slices.Backward(lines) {
		if text := strings.TrimSpace(l.text); text != "" {
			return errorAt(l.number, "no samples up to here, where the file has %s; a trace has a line of numbers for each sample, such as 0.033,512", excerpt(text))
		}
	}
	return errorAt(1, "the file is empty; record or export the trace again")
}

// findSeparator takes the separator that leaves the least of the text outside numbers and times.
func findSeparator(lines []line, options Options) separator {
	const enough = 100
	var sample []string
	for _, l := range slices.Backward(lines) {
		if len(sample) < enough && !isComment(l.text) && strings.ContainsAny(l.text, "0123456789") {
			sample = append(sample, l.text)
		}
	}
	var best trial
	for i, s := range separators {
		t := s.try(sample)
		// Spaces also split a note such as "room 12", so they do not displace a separator that already makes a table.
		if s == spaces && 2*best.values > 3*len(sample) && t.texts >= best.texts {
			continue
		}
		if i == 0 || t.textBytes < best.textBytes || t.textBytes == best.textBytes && t.values > best.values {
			best = t
		}
	}
	// 512,3 is two whole numbers or one with a decimal comma.
	if best.separator == ',' && separator(';').try(sample).textBytes == best.textBytes && oneColumnOfDecimals(lines, options) {
		return ';'
	}
	return best.separator
}

// trial counts the cells that a separator makes of some lines.
type trial struct {
	separator                separator
	values, texts, textBytes int
}

func (s separator) try(lines []string) trial {
	t := trial{separator: s}
	var cells []string
	for _, text := range lines {
		cells = s.split(cells[:0], text)
		for _, cell := range cells {
			if isValue(cell) {
				t.values++
			} else if !isMissing(cell) {
				t.texts, t.textBytes = t.texts+1, t.textBytes+len(cell)+1
			}
		}
	}
	return t
}

// oneColumnOfDecimals reports whether lines such as 512,3 stand under a single name, with no time before the comma.
func oneColumnOfDecimals(lines []line, options Options) bool {
	if options.Decimal != 0 {
		return options.Decimal == ','
	}
	var heading string
	var before []float64
	for _, l := range lines {
		whole, _, _ := strings.Cut(l.text, ",")
		if v, err := strconv.ParseFloat(strings.TrimSpace(whole), 64); err == nil {
			before = append(before, v)
		} else if len(before) == 0 && strings.TrimSpace(l.text) != "" && !isComment(l.text) {
			heading = l.text
		}
	}
	return len(separator(',').split(nil, heading)) == 1 && !runsOneWay(before)
}

// findShape sets the usual width, and reports which columns hold values in most rows.
func (l *layout) findShape(rows []row) []bool {
	widths := map[int]int{}
	var votes []int
	// A long title must not outvote a short trace, so the last rows decide.
	const enough = 200
	counted := 0
	for _, r := range slices.Backward(rows) {
		if counted == enough || !slices.ContainsFunc(r.cells, isValue) {
			continue
		}
		counted++
		n := len(r.cells)
		if widths[n]++; widths[n] > widths[l.width] || widths[n] == widths[l.width] && n > l.width {
			l.width = n
		}
		for i, cell := range r.cells {
			if i == len(votes) {
				votes = append(votes, 0)
			}
			if isValue(cell) {
				votes[i]++
			} else if !isMissing(cell) {
				votes[i]--
			}
		}
	}
	numeric := make([]bool, l.width)
	for i := range numeric {
		numeric[i] = votes[i] > 0
	}
	return numeric
}

// fits reports whether a row has values, and no text, where most rows have values.
func fits(cells []string, numeric []bool) bool {
	values := 0
	for i, cell := range cells[:min(len(cells), len(numeric))] {
		switch {
		case !numeric[i] || isMissing(cell):
		case isValue(cell):
			values++
		default:
			return false
		}
	}
	// A lone date or number above a wider table is a title.
	return values > 0 && (len(cells) > 1 || len(numeric) == 1)
}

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
