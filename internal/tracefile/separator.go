package tracefile

import (
	"slices"
	"strconv"
	"strings"
)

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
