package tracefile

import (
	"slices"
	"strings"
	"unicode"
)

// role is what a column's name says that it holds. Signals are in order of preference.
type role int

const (
	roleUnknown role = iota
	roleTime
	rolePPG
	roleInfrared
	roleGreen
	roleRed
	roleBlue
	roleValue
	roleCounter
)

var roleWords = map[role]string{
	roleTime: "t time times timestamp timestamps ts timer datetime date elapsed epoch unix unixtime uptime clock pts " +
		"timems timeus timesec zeit zeitstempel uhrzeit temps heure tiempo hora tempo tijd tid czas",
	rolePPG:      "ppg pleth plethysmogram photoplethysmogram bvp",
	roleInfrared: "ir infrared",
	roleGreen:    "g green grün gruen vert verde",
	roleRed:      "r red rot rouge rojo rosso",
	roleBlue:     "b blue blau bleu azul blu",
	roleValue:    "value val signal wave waveform raw adc brightness intensity amplitude luma wert valeur valor",
	roleCounter:  "n no nr index idx frame frames sample samples row count counter seq",
}

// fillerWords add nothing to what a name means.
const fillerWords = "mean avg average channel ch level led sensor data in of since from start boot stamp " +
	"utc local relative rel number num au mv v counts"

// name is a column's heading, understood.
type name struct {
	text string
	role role
	// loose marks a name with other words in it, such as "exposure time", which may mean something else.
	loose bool
	unit  *timeUnit
	// oddUnit marks a unit that is none of ours, such as "ticks" or "10 ms", which no inference may replace.
	oddUnit bool
}

func among(list, word string) bool {
	for each := range strings.FieldsSeq(list) {
		if each == word {
			return true
		}
	}
	return false
}

func roleOf(word string) role {
	for r, list := range roleWords {
		if among(list, word) {
			return r
		}
	}
	return roleUnknown
}

func parseName(text string) name {
	n := name{text: text}
	if len(text) > maxNameBytes {
		return n
	}
	body, remark := text, ""
	if i := strings.IndexAny(text, "(["); i >= 0 {
		body, remark = text[:i], text[i:]
	}
	var roles []role
	for _, word := range words(body) {
		switch r, unit := roleOf(word), unitNamed(word); {
		case r != roleUnknown:
			roles = append(roles, r)
		case unit != nil:
			n.unit = unit
		case !among(fillerWords, word):
			n.loose = true
		}
	}
	if len(roles) == 0 && n.unit != nil {
		roles = append(roles, roleTime)
	}
	// The most specific word counts: "PPG time" is a time, "PPG red" is red, "sample value" is a value.
	for _, r := range [...]role{roleTime, roleInfrared, roleGreen, roleRed, roleBlue, rolePPG, roleValue, roleCounter} {
		if slices.Contains(roles, r) {
			n.role = r
			break
		}
	}
	n.oddUnit = slices.ContainsFunc(words(body), isOddUnit)
	n.takeUnit(remark)
	return n
}

// takeUnit reads a time unit from a remark such as "(ms)". One that names several, as "h:min:s" does, names none.
func (n *name) takeUnit(remark string) {
	var units []*timeUnit
	for _, word := range words(remark) {
		if unit := unitNamed(word); unit != nil {
			units = append(units, unit)
		}
	}
	if len(units) == 1 {
		n.unit = units[0]
	}
	scaled := len(units) == 1 && strings.ContainsAny(strings.ReplaceAll(remark, "1970", ""), "0123456789")
	n.oddUnit = n.oddUnit || scaled || slices.ContainsFunc(words(remark), isOddUnit)
}

func isOddUnit(word string) bool {
	return among("tick ticks cycles cs ds h hour hours days samples frames", word)
}

// words splits "timeMs", "time_ms" and "Time [mS]" alike, in lower case and without digits.
func words(text string) []string {
	var list []string
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !unicode.IsLetter(r) }) {
		if lower := strings.ToLower(word); unitNamed(lower) != nil || roleOf(lower) != roleUnknown {
			list = append(list, lower)
			continue
		}
		start, afterLower := 0, false
		for i, r := range word {
			if afterLower && unicode.IsUpper(r) {
				list, start = append(list, strings.ToLower(word[start:i])), i
			}
			afterLower = unicode.IsLower(r)
		}
		list = append(list, strings.ToLower(word[start:]))
	}
	return list
}

// joinWords regroups a space-separated heading, so that "Time (s) PPG Value" is two names.
func joinWords(cells []string) []string {
	var names []string
	for _, cell := range cells {
		last, word := len(names)-1, strings.ToLower(cell)
		if last >= 0 && (strings.IndexAny(cell, "([") == 0 || unitNamed(word) != nil || among(fillerWords, word) ||
			roleOf(word) == roleValue && parseName(names[last]).role != roleTime ||
			word == "time" && parseName(names[last]).role == roleTime) {
			names[last] += " " + cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}
