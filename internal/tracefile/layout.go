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
	all := make([]row, 0, len(lines))
	var cells []string
	for _, each := range lines {
		if !isComment(each.text) {
			cells = l.separator.split(cells[:0], each.text)
			all = append(all, row{each, slices.Clone(cells)})
		}
	}
	numeric := l.findShape(all)
	l.rows = slices.DeleteFunc(all, func(r row) bool { return !fits(r.cells, numeric) })
	if len(l.rows) == 0 {
		return l, noNumbers(lines)
	}
	if len(l.rows) > 1 && numbersColumns(l.rows[0].cells) {
		l.rows = l.rows[1:]
	}
	indexOf := func(r row) int {
		return slices.IndexFunc(lines, func(each line) bool { return each.number == r.number })
	}
	l.start = indexOf(l.rows[0])
	last, strays := l.rows[0], 0
	for _, r := range l.rows {
		if len(r.cells) >= l.width && strays <= mostStrayRows {
			last, strays = r, strays+1
		}
	}
	if err := l.findHeader(lines[:indexOf(last)], len(options.SignalColumns) > 0); err != nil {
		return l, err
	}
	l.rows = slices.DeleteFunc(l.rows, func(r row) bool { return r.number < lines[l.start].number })
	if l.names == nil {
		return l, checkTitle(lines[:l.start])
	}
	return l, nil
}

// numbersColumns reports whether a row is 0,1,2 and so on: the header that pandas gives to columns with no names.
func numbersColumns(cells []string) bool {
	if len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) > 2
}

// checkTitle keeps samples that could not be read from passing as a long title.
func checkTitle(title []line) error {
	numeric := slices.DeleteFunc(slices.Clone(title), func(l line) bool {
		text := strings.TrimLeft(l.text, "\" \t-")
		return text == "" || !isDigit(text[0])
	})
	if len(numeric) > mostStrayRows {
		return errorAt(numeric[0].number, "%s is not a row of numbers like those at the end of the file; correct such lines, or start them with #", excerpt(numeric[0].text))
	}
	return nil
}

func noNumbers(lines []line) error {
	for _, l := range slices.Backward(lines) {
		if text := strings.TrimSpace(l.text); text != "" {
			return errorAt(l.number, "no samples up to here, where the file has %s; a trace has a line of numbers for each sample, such as 0.033,512", excerpt(text))
		}
	}
	return errorAt(1, "the file is empty; record or export the trace again")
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
