package tracefile

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

var errNotClock = errors.New("is not a time like those above it; correct the cell, or start the line with #")

// clockTime is a time of day, with or without a date.
type clockTime struct {
	date string
	// since is counted from midnight. zone is the offset from UTC, where one is written.
	since, zone time.Duration
	form        clockForm
}

type clockForm int

const (
	withHours     clockForm = iota // 13:58:58
	withoutHours                   // 58:58.1, as Excel shows a date-time with a fraction
	twoBareFields                  // 13:58: hours and minutes, or minutes and seconds
)

func isClock(cell string) bool {
	c, ok := parseClock(cell)
	return ok && (c.date == "" || isDate(c.date))
}

// parseClock splits a cell into its date, which it does not check, and its time of day.
func parseClock(cell string) (c clockTime, ok bool) {
	start := strings.IndexByte(cell, ':')
	if start < 0 {
		return c, false
	}
	for start > 0 && isDigit(cell[start-1]) {
		start--
	}
	c.date = strings.Trim(cell[:start], "[ ,T_-")
	if c.date == "" && strings.Contains(cell[:start], "-") {
		return c, false
	}
	fields, fraction, rest, ok := cutClockFields(strings.TrimSuffix(cell[start:], "]"))
	if !ok {
		return c, false
	}
	if len(fields) == 2 {
		if c.form = withoutHours; fraction < 0 {
			c.form = twoBareFields
		}
		fields = []int{0, fields[0], fields[1]}
	}
	hour := fields[0]
	rest = strings.TrimLeft(rest, " \u00a0\u202f")
	if half := strings.ToUpper(rest[:min(2, len(rest))]); half == "AM" || half == "PM" {
		if hour %= 12; half == "PM" {
			hour += 12
		}
		rest = rest[2:]
	}
	c.since = time.Duration(hour)*time.Hour + time.Duration(fields[1])*time.Minute + time.Duration(fields[2])*time.Second + max(fraction, 0)
	c.zone, ok = parseZone(strings.TrimSpace(rest))
	return c, ok
}

// cutClockFields takes two or three numbers between colons, and a fraction of a second, which is -1 if absent.
func cutClockFields(text string) (fields []int, fraction time.Duration, rest string, ok bool) {
	fields, rest = make([]int, 0, 3), ":"+text
	for len(fields) < 3 && strings.HasPrefix(rest, ":") {
		var digits string
		digits, rest = cutDigits(rest[1:])
		n, err := strconv.Atoi(digits)
		if err != nil || len(digits) > 4 || len(fields) > 0 && n > 60 {
			return nil, 0, "", false
		}
		fields = append(fields, n)
	}
	if rest == "" || strings.IndexByte(".,:", rest[0]) < 0 {
		return fields, -1, rest, len(fields) > 1
	}
	digits, after := cutDigits(rest[1:])
	// After a colon, anything but three digits may be a count of frames.
	if digits == "" || rest[0] == ':' && len(digits) != 3 {
		return nil, 0, "", false
	}
	for i, place := 0, time.Second/10; i < len(digits); i, place = i+1, place/10 {
		fraction += time.Duration(digits[i]-'0') * place
	}
	return fields, fraction, after, len(fields) > 1
}

func parseZone(text string) (offset time.Duration, ok bool) {
	// A name alone is taken as the same zone all through the file.
	sign := strings.IndexAny(text, "+-")
	name := text
	if sign >= 0 {
		name = text[:sign]
	}
	if len(name) > 5 || strings.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") != "" {
		return 0, false
	}
	if sign < 0 {
		return 0, true
	}
	digits := strings.Replace(text[sign+1:], ":", "", 1)
	if len(digits) == 2 {
		digits += "00"
	}
	n, err := strconv.ParseUint(digits, 10, 16)
	offset = time.Duration(n/100)*time.Hour + time.Duration(n%100)*time.Minute
	if text[sign] == '-' {
		offset = -offset
	}
	return offset, err == nil && len(digits) == 4
}

var (
	dateLayouts = []string{
		"2006 1 2", "2 1 2006", "1 2 2006", "2 1 06", "1 2 06", "06 1 2", "20060102",
		"2 Jan 2006", "2 Jan 06", "Jan 2 2006", "2006 Jan 2", "2 January 2006", "January 2 2006",
	}
	dateMarks = strings.NewReplacer("-", " ", "/", " ", ".", " ", ",", " ")
)

func isDate(text string) bool {
	_, ok := daysBetween(text, text)
	return ok
}

// daysBetween reads two dates in every order of day, month and year that fits both, and returns the smallest
// step. Only the step matters, so 01/02/2024 never needs settling: the next day is the one that follows it.
func daysBetween(from, to string) (days int64, ok bool) {
	from, to = dateMarks.Replace(from), dateMarks.Replace(to)
	for _, layout := range dateLayouts {
		a, errA := time.Parse(layout, from)
		b, errB := time.Parse(layout, to)
		if errA != nil || errB != nil {
			continue
		}
		step := (b.Unix() - a.Unix()) / int64(day/time.Second)
		if step == 0 {
			return 0, true
		}
		if !ok || max(step, -step) < max(days, -days) {
			days, ok = step, true
		}
	}
	return days, ok
}

// clockColumn turns successive clock times into a time that keeps counting across midnight.
type clockColumn struct {
	started bool
	last    clockTime
	carried time.Duration
}

func (k *clockColumn) read(cell string) (time.Duration, error) {
	c, ok := parseClock(cell)
	if !ok || k.started && (c.form == withHours) != (k.last.form == withHours) {
		return 0, errNotClock
	}
	carried := k.carried
	switch back := k.last.since - c.since; {
	case !k.started:
	case c.date != k.last.date:
		days, ok := daysBetween(k.last.date, c.date)
		if !ok {
			return 0, errNotClock
		}
		const farEnough = 1000 // past every limit, and far from overflow
		carried += time.Duration(min(max(days, -farEnough), farEnough)) * day
	case c.form != withHours:
		if back > 55*time.Minute && back < time.Hour {
			carried += time.Hour
		}
	case k.last.since/time.Hour == 12 && c.since/time.Hour == 1:
		carried += 12 * time.Hour // a twelve-hour clock with no AM or PM
	case c.date == "" && back > 12*time.Hour && back < day:
		carried += day
	}
	k.started, k.last, k.carried = true, c, carried
	return carried + c.since - c.zone, nil
}
