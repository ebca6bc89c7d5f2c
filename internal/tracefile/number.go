package tracefile

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// decimalMark is '.' or ',', or unknownMark while a column has shown only whole numbers.
type decimalMark byte

const unknownMark decimalMark = 0

var (
	errNotNumber = errors.New("is not a number; correct the cell, empty it if the sample is missing, or start the line with #")
	errTwoWays   = errors.New("may have decimals or grouped thousands; give --decimal point or --decimal comma")
	errOtherMark = errors.New("does not have the decimal mark of the rest of its column; correct the cell, or check --decimal")
	errTooLarge  = errors.New("is too large; correct the cell, or empty it if the sample is missing")
)

// plainNumber rewrites a number as strconv reads it: a point for the mark, and no grouping of thousands.
func plainNumber(cell string, mark decimalMark) (plain string, ok bool) {
	sign, rest := "", cell
	for _, prefix := range [...]string{"-", "+", "−"} {
		if after, found := strings.CutPrefix(cell, prefix); found {
			if rest = after; prefix != "+" {
				sign = "-"
			}
		}
	}
	whole, rest := cutWhole(rest, mark)
	var fraction string
	if rest != "" && rest[0] == byte(mark) {
		fraction, rest = cutDigits(rest[1:])
		if fraction == "" && mark == ',' {
			return "", false // a separator, not a mark
		}
	}
	if whole == "" && fraction == "" || rest != "" && !isExponent(rest) {
		return "", false
	}
	if mark == '.' && len(sign)+len(whole)+len(fraction)+len(rest)+min(len(fraction), 1) == len(cell) {
		return cell, true
	}
	return sign + whole + "." + fraction + rest, true
}

// cutWhole takes the digits before the decimal mark, joining groups of three.
func cutWhole(text string, mark decimalMark) (whole, rest string) {
	whole, rest = cutDigits(text)
	if whole == "" || len(whole) > 3 || whole[0] == '0' || rest == "" || rest[0] == byte(mark) {
		return whole, rest
	}
	grouper, size := utf8.DecodeRuneInString(rest)
	if !strings.ContainsRune(".,'’ \u00a0\u202f\u2009", grouper) {
		return whole, rest
	}
	const mostGroups = 7
	for gap, n := rest[:size], 0; strings.HasPrefix(rest, gap) && n < mostGroups; n++ {
		group, after := cutDigits(rest[size:])
		if len(group) != 3 {
			break
		}
		whole, rest = whole+group, after
	}
	return whole, rest
}

func cutDigits(text string) (digits, rest string) {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

func isExponent(text string) bool {
	if len(text) < 2 || len(text) > 5 || text[0] != 'e' && text[0] != 'E' {
		return false
	}
	_, err := strconv.Atoi(text[1:])
	return err == nil
}

// markShown returns the mark that a cell proves, and whether it reads both ways, as 1,250 does.
func markShown(cell string) (mark decimalMark, twoWays bool) {
	if !strings.ContainsAny(cell, ".,") {
		return unknownMark, false
	}
	_, point := plainNumber(cell, '.')
	_, comma := plainNumber(cell, ',')
	switch {
	case point && !comma:
		return '.', false
	case comma && !point:
		return ',', false
	}
	return unknownMark, point
}

// plain reads a cell of the column, and settles an unknown mark at the first cell that shows it.
func (m *decimalMark) plain(cell string) (string, error) {
	if *m == unknownMark {
		var twoWays bool
		if *m, twoWays = markShown(cell); twoWays {
			return "", errTwoWays
		}
	}
	mark := *m
	if mark == unknownMark {
		mark = '.'
	}
	if plain, ok := plainNumber(cell, mark); ok {
		return plain, nil
	}
	if shown, _ := markShown(cell); shown != unknownMark {
		return "", errOtherMark
	}
	return "", errNotNumber
}

func (m *decimalMark) float(cell string) (float64, error) {
	plain, err := m.plain(cell)
	if err != nil {
		return 0, err
	}
	v, err := strconv.ParseFloat(plain, 64)
	if err != nil || math.Abs(v) > maxValue {
		return 0, errTooLarge
	}
	return v, nil
}

// scaled reads a cell times ten to a power, as an integer. A float64 would round a time counted from 1970.
func (m *decimalMark) scaled(cell string, power int) (int64, error) {
	plain, err := m.plain(cell)
	if err != nil {
		return 0, err
	}
	plain, negative := strings.CutPrefix(plain, "-")
	whole, rest := cutDigits(plain)
	fraction, rest := cutDigits(strings.TrimPrefix(rest, "."))
	if rest != "" {
		exponent, _ := strconv.Atoi(rest[1:]) // plain has checked it
		power += exponent
	}
	digit := func(place int) int64 {
		switch {
		case place < 0 || place >= len(whole)+len(fraction):
			return 0
		case place < len(whole):
			return int64(whole[place] - '0')
		}
		return int64(fraction[place-len(whole)] - '0')
	}
	var n int64
	for place := range len(whole) + power {
		// Half the range, so that the difference of two times fits too.
		if n >= math.MaxInt64/20 {
			return 0, errTooLarge
		}
		n = 10*n + digit(place)
	}
	if digit(len(whole)+power) >= 5 {
		n++
	}
	if negative {
		n = -n
	}
	return n, nil
}
